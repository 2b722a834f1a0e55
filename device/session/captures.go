package session

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/session/internal/pack"
)

// BeginRun starts a run of monitoring, to which the next captures belong.
func (s *Session) BeginRun(run monitor.Run) error {
	var evidence analysis.Evidence
	if run.Calibrator != nil {
		evidence.Captures = []analysis.Capture{{A: run.Calibrator}}
	}
	id := rand.Text()
	if err := s.add(entry{ID: id, Run: &run}, evidence); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.run, s.inRun = id, 0
	return nil
}

// AddCapture commits a capture to the run that was begun last.
func (s *Session) AddCapture(c analysis.Capture) error {
	frame, err := pack.Measurements(analysis.Evidence{Captures: []analysis.Capture{c}})
	if err != nil {
		return s.explain(err)
	}
	s.mu.Lock()
	at := place{s.run, s.inRun}
	s.inRun++
	s.mu.Unlock()
	if at.run == "" {
		return errors.New("session: AddCapture before BeginRun")
	}
	return s.insertCapture(at, frame)
}

// place names a capture in whichever session it has been merged into.
type place struct {
	run   string
	inRun int
}

func (s *Session) insertCapture(at place, frame []byte) error {
	if _, err := s.db.Exec("INSERT INTO captures (run, in_run, data) VALUES (?, ?, ?)", at.run, at.inRun, frame); err != nil {
		return s.explain(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.captures++
	return nil
}

// Len counts the monitored captures of all runs.
func (s *Session) Len() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.captures
}

// Capture reads capture i, counting from zero. It fails for a damaged one.
func (s *Session) Capture(i int) (analysis.Capture, error) {
	_, c, err := s.readCapture(i)
	return c, err
}

func (s *Session) readCapture(i int) ([]byte, analysis.Capture, error) {
	if n := s.Len(); i < 0 || i >= n {
		return nil, analysis.Capture{}, fmt.Errorf("%s has no capture %d: it holds %d", s.path, i+1, n)
	}
	frame, err := s.blob("SELECT data FROM captures WHERE n = ?", i+1)
	var e analysis.Evidence
	if err == nil {
		e, err = pack.FromMeasurements(frame)
	}
	if err == nil && len(e.Captures) != 1 {
		err = pack.ErrDamaged
	}
	if err != nil {
		return nil, analysis.Capture{}, fmt.Errorf("%s: capture %d cannot be read: %w", s.path, i+1, err)
	}
	return frame, e.Captures[0], nil
}

func (s *Session) place(i int) (at place, err error) {
	err = s.db.QueryRow("SELECT run, in_run FROM captures WHERE n = ?", i+1).Scan(&at.run, &at.inRun)
	return at, err
}

// Runs lists the runs of monitoring, oldest first.
func (s *Session) Runs() []monitor.Run {
	return collect(s, func(e entry) *monitor.Run { return e.Run })
}

// Recording returns one run, counting from 1, with the circuit and settings
// that it had live. Run 0 is all of them together, with the present circuit,
// the latest settings and the latest calibrator pulse.
func (s *Session) Recording(run int) (monitor.Recording, error) {
	runs := slices.DeleteFunc(slices.Clone(s.entries()), func(e entry) bool { return e.Run == nil })
	if run < 0 || run > len(runs) {
		return monitor.Recording{}, fmt.Errorf("%s has no run %d: it holds %d", s.path, run, len(runs))
	}
	r := monitor.Recording{Captures: s, Gaps: s.Gaps(), Damage: s.Damage()}
	if run > 0 {
		runs = runs[run-1 : run]
		r.Run, r.Captures, r.Gaps = *runs[0].Run, s.selectRun(runs[0].ID), gapsOf(r.Gaps, runs[0].Run)
	} else {
		if len(runs) > 0 {
			r.Run = *runs[len(runs)-1].Run
		}
		r.Circuit, r.Emulated = s.Circuit(), s.Emulated()
	}
	for _, e := range slices.Backward(runs) {
		if calibrator, err := s.evidence(e); err != nil {
			r.Damage = append(r.Damage, "the calibrator's pulse is lost: "+err.Error())
		} else if len(calibrator.Captures) > 0 {
			r.Calibrator, r.Settings.CalibratorPC = calibrator.Captures[0].A, e.Run.Settings.CalibratorPC
			break
		}
	}
	return r, nil
}

func gapsOf(all []monitor.Gap, run *monitor.Run) []monitor.Gap {
	gaps := []monitor.Gap{}
	for _, g := range all {
		if g.Run.Equal(run.Started) {
			gaps = append(gaps, g)
		}
	}
	return gaps
}

// selection is some of a session's captures.
type selection struct {
	session *Session
	indices []int
}

func (s *Session) selectRun(id string) selection {
	chosen := selection{session: s}
	var at place
	for i := range s.Len() {
		// An unreadable capture counts with the one before it, so that its loss is reported.
		if read, err := s.place(i); err == nil {
			at = read
		}
		if at.run == id {
			chosen.indices = append(chosen.indices, i)
		}
	}
	return chosen
}

func (s selection) Len() int { return len(s.indices) }

func (s selection) Capture(i int) (analysis.Capture, error) { return s.session.Capture(s.indices[i]) }
