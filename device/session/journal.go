package session

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/device/session/internal/pack"
)

// entry is one thing that happened. Exactly one of its pointers is set.
type entry struct {
	// ID is random, so that merging the same session twice adds nothing.
	ID       string    `json:"id"`
	Time     time.Time `json:"time"`
	Evidence bool      `json:"evidence,omitempty"`

	Circuit *analysis.Circuit `json:"circuit,omitempty"`
	Unit    *report.Unit      `json:"unit,omitempty"`
	Check   *analysis.Check   `json:"check,omitempty"`
	Run     *monitor.Run      `json:"run,omitempty"`
	Gap     *monitor.Gap      `json:"gap,omitempty"`
	Note    *report.Note      `json:"note,omitempty"`
	Result  *report.Result    `json:"result,omitempty"`
}

// load reads the journal and counts the captures, passing over damage.
func (s *Session) load() {
	entries, whole := s.lastRow("journal")
	var lost int
	for n := 1; n <= entries; n++ {
		frame, err := s.blob("SELECT entry FROM journal WHERE n = ?", n)
		var e entry
		if err == nil {
			e, err = pack.FromJSON[entry](frame)
		}
		if err != nil {
			lost++
			continue
		}
		s.journal = append(s.journal, e)
	}
	if runs := s.Runs(); len(runs) > 0 && len(s.circuits()) == 0 {
		// Each run has a copy of the circuit, without which no capture could be used.
		s.journal = slices.Insert(s.journal, 0, entry{ID: rand.Text(), Time: s.journal[0].Time, Circuit: &runs[len(runs)-1].Circuit})
	}
	if lost > 0 || !whole {
		s.damage = append(s.damage, fmt.Sprintf("%s is damaged: some checks, notes or settings are lost, so a later result may be missing", s.path))
	}
	if s.captures, whole = s.lastRow("captures"); !whole {
		s.damage = append(s.damage, fmt.Sprintf("%s is damaged: it ends after capture %d", s.path, s.captures))
	}
}

// lastRow returns the number of a table's last row, and whether it was found
// without meeting damage.
func (s *Session) lastRow(table string) (last int, whole bool) {
	const (
		mostRows   = 1 << 27 // a number past it is itself damage
		longestGap = 5000
	)
	if s.db.QueryRow("SELECT coalesce(max(n), 0) FROM "+table).Scan(&last) == nil && last >= 0 && last < mostRows {
		return last, true
	}
	last = 0
	for n := 1; n <= last+longestGap; n++ {
		if s.db.QueryRow("SELECT n FROM "+table+" WHERE n = ?", n).Scan(new(int)) == nil {
			last = n
		}
	}
	return last, false
}

func (s *Session) blob(query string, key any) (data []byte, err error) {
	err = s.db.QueryRow(query, key).Scan(&data)
	return data, err
}

// add stamps an entry and commits it.
func (s *Session) add(e entry, evidence analysis.Evidence) error {
	if e.ID == "" {
		e.ID = rand.Text()
	}
	e.Time = time.Now().UTC()
	return s.commit(e, evidence)
}

// commit writes an entry with its evidence. If the disk refuses, both stay in
// memory, so that work can go on.
func (s *Session) commit(e entry, evidence analysis.Evidence) error {
	if s.readOnly {
		return fmt.Errorf("%s is open for replay, which never changes it", s.path)
	}
	e.Evidence = len(evidence.Captures)+len(evidence.Sweeps) > 0
	frame, err := pack.JSON(e)
	if err != nil {
		return s.explain(err)
	}
	var data []byte
	if e.Evidence {
		if data, err = pack.Measurements(evidence); err != nil {
			return s.explain(err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.journal = append(s.journal, e)
	if err = s.insertEntry(e.ID, frame, data); err != nil {
		s.unsaved[e.ID] = evidence
	}
	return s.explain(err)
}

func (s *Session) insertEntry(id string, frame, evidence []byte) error {
	tx, err := s.db.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if _, err := tx.Exec("INSERT INTO journal (entry) VALUES (?)", frame); err != nil {
		return err
	}
	if evidence != nil {
		if _, err := tx.Exec("INSERT INTO evidence (entry, data) VALUES (?, ?)", id, evidence); err != nil {
			return err
		}
	}
	return tx.Commit()
}

func (s *Session) entries() []entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clip(s.journal)
}

// collect returns one kind of entry, oldest first.
func collect[T any](s *Session, pick func(entry) *T) []T {
	found := []T{}
	for _, e := range s.entries() {
		if value := pick(e); value != nil {
			found = append(found, *value)
		}
	}
	return found
}

func (s *Session) evidence(e entry) (analysis.Evidence, error) {
	s.mu.Lock()
	evidence, unsaved := s.unsaved[e.ID]
	s.mu.Unlock()
	if unsaved || !e.Evidence {
		return evidence, nil
	}
	frame, err := s.blob("SELECT data FROM evidence WHERE entry = ?", e.ID)
	if err == nil {
		evidence, err = pack.FromMeasurements(frame)
	}
	if errors.Is(err, sql.ErrNoRows) || errors.Is(err, pack.ErrDamaged) {
		err = errDamaged
	}
	return evidence, s.explain(err)
}

// AddCheck records one run of a commissioning step with its raw data.
func (s *Session) AddCheck(c analysis.Check, e analysis.Evidence) error {
	return s.add(entry{Check: &c}, e)
}

// Checks returns every run of every step, oldest first.
func (s *Session) Checks() ([]analysis.Check, error) {
	return collect(s, func(e entry) *analysis.Check { return e.Check }), nil
}

// Evidence returns the raw data of a step's latest run; none if it has not run.
func (s *Session) Evidence(name string) (analysis.Evidence, error) {
	for _, e := range slices.Backward(s.entries()) {
		if e.Check != nil && e.Check.Name == name {
			return s.evidence(e)
		}
	}
	return analysis.Evidence{}, nil
}

// EvidenceAt returns the raw data of any run, by its index in [Session.Checks].
func (s *Session) EvidenceAt(i int) (analysis.Evidence, error) {
	runs := slices.DeleteFunc(slices.Clone(s.entries()), func(e entry) bool { return e.Check == nil })
	if i < 0 || i >= len(runs) {
		return analysis.Evidence{}, fmt.Errorf("%s has no check %d: it holds %d", s.path, i+1, len(runs))
	}
	return s.evidence(runs[i])
}

// AddUnits records which units are at the ends, unless it is known already.
func (s *Session) AddUnits(units analysis.Units) error {
	for _, end := range []analysis.End{analysis.A, analysis.B} {
		unit := units.At(end)
		if unit == nil {
			continue
		}
		u := report.Unit{End: end, Identity: unit.Identity()}
		if !slices.Contains(s.Units(), u) {
			if err := s.add(entry{Unit: &u}, analysis.Evidence{}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Units lists the units that have served the session.
func (s *Session) Units() (units []report.Unit) {
	for _, u := range collect(s, func(e entry) *report.Unit { return e.Unit }) {
		if !slices.Contains(units, u) { // merged sessions may name the same one
			units = append(units, u)
		}
	}
	return units
}

// Emulated reports whether anything in the session came from an emulated unit.
func (s *Session) Emulated() bool {
	return slices.ContainsFunc(s.entries(), func(e entry) bool {
		return e.Unit != nil && e.Unit.Emulated || e.Check != nil && e.Check.Emulated || e.Run != nil && e.Run.Emulated
	})
}

// AddNote records a remark for the report.
func (s *Session) AddNote(text string) error {
	return s.add(entry{Note: &report.Note{Time: time.Now().UTC(), Text: text}}, analysis.Evidence{})
}

// Notes returns the remarks, oldest first.
func (s *Session) Notes() []report.Note {
	return collect(s, func(e entry) *report.Note { return e.Note })
}

// AddResult keeps the result of a tool, such as a located fault, for the route and the report.
func (s *Session) AddResult(tool string, sheet figure.Sheet) error {
	return s.add(entry{Result: &report.Result{Time: time.Now().UTC(), Tool: tool, Sheet: sheet}}, analysis.Evidence{})
}

// Results returns the kept results of tools, oldest first.
func (s *Session) Results() []report.Result {
	return collect(s, func(e entry) *report.Result { return e.Result })
}

// AddGap records a time in which monitoring got no data.
func (s *Session) AddGap(g monitor.Gap) error {
	return s.add(entry{Gap: &g}, analysis.Evidence{})
}

// Gaps returns the gaps in monitoring, oldest first.
func (s *Session) Gaps() []monitor.Gap {
	return collect(s, func(e entry) *monitor.Gap { return e.Gap })
}
