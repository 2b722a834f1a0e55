// Package session keeps a commissioning in one SQLite file: the circuit, the
// checks with their raw data, every monitored capture, gaps and notes.
//
// Everything is committed as it arrives and nothing is ever changed or
// removed, so a crash loses at most the capture in flight. A [Session] is safe
// for concurrent use.
package session

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis"
)

// defaultLimit is the size in bytes past which a session asks for pulse windows only.
const defaultLimit = 2_000_000_000

// Session is an open session file.
type Session struct {
	path string

	mu       sync.Mutex
	db       *sql.DB
	readOnly bool
	// release drops the writer's lock, or the copy that a reader works on.
	release  func() error
	limit    int64
	journal  []entry // in order of time
	captures int
	run      string // the id of the run being recorded
	inRun    int    // captures recorded in it
	damage   []string
	// unsaved holds the raw data of checks that the disk had no room for, by entry id.
	unsaved map[string]analysis.Evidence
}

// Open opens a session for recording, and creates it if there is none. It is
// refused while another program records to the file, and for a circuit of
// another name. A circuit of the same name with other values becomes the
// session's circuit from now on.
func Open(path string, circuit analysis.Circuit) (*Session, error) {
	s, err := openWritable(path, true)
	if err != nil {
		return nil, err
	}
	if was := s.Circuit(); was.Sections != nil && was.Name != circuit.Name {
		err = fmt.Errorf("%s is a session of circuit %q, not of %q; choose another session file", path, was.Name, circuit.Name)
	} else {
		err = s.SetCircuit(circuit)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Resume opens an existing session for recording, with the circuit that it has.
func Resume(path string) (*Session, error) {
	return withCircuit(openWritable(path, false))
}

// OpenReadOnly opens a session without ever changing its file, also on
// read-only media and while another program records to it. Of a damaged
// session it offers what is whole; [Session.Damage] says what is not.
func OpenReadOnly(path string) (*Session, error) {
	if err := checkHeader(path, false); err != nil {
		return nil, err
	}
	s := &Session{path: path, readOnly: true}
	var err error
	if s.db, s.release, err = connectReadOnly(path); err != nil {
		return nil, s.explain(err)
	}
	s.load()
	return withCircuit(s, nil)
}

func withCircuit(s *Session, err error) (*Session, error) {
	if err == nil && s.Circuit().Sections == nil {
		return nil, errors.Join(fmt.Errorf("%s holds no readable circuit: it is empty, or damaged at its start", s.path), s.Close())
	}
	return s, err
}

func openWritable(path string, create bool) (*Session, error) {
	if err := checkHeader(path, create); err != nil {
		return nil, err
	}
	release, err := lock(path)
	if err != nil {
		return nil, err
	}
	s := &Session{path: path, release: release, limit: defaultLimit, unsaved: map[string]analysis.Evidence{}}
	if s.db, err = connectWritable(path); err != nil {
		if info, absent := os.Stat(path); absent == nil && info.Size() == 0 {
			_ = os.Remove(path) // a full disk left nothing but the name
		}
		return nil, errors.Join(s.explain(err), release())
	}
	if s.load(); len(s.damage) > 0 {
		return nil, errors.Join(s.explain(errDamaged), s.Close())
	}
	return s, nil
}

// Close closes the file.
func (s *Session) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	release := s.release
	if release == nil {
		return nil
	}
	s.release = nil
	return errors.Join(s.db.Close(), release())
}

// Path returns the session's file as it was given.
func (s *Session) Path() string { return s.path }

// Damage says what could not be read when the session was opened.
func (s *Session) Damage() []string { return slices.Clone(s.damage) }

// SetLimit sets the size past which only pulse windows are asked for; zero restores 2 GB.
func (s *Session) SetLimit(bytes int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.limit = bytes; bytes == 0 {
		s.limit = defaultLimit
	}
}

// OverLimit reports whether the file has grown past its limit.
func (s *Session) OverLimit() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	info, err := os.Stat(s.path)
	return err == nil && info.Size() >= s.limit
}

// Circuit returns the session's present circuit.
func (s *Session) Circuit() (c analysis.Circuit) {
	if all := s.circuits(); len(all) > 0 {
		c = all[len(all)-1]
	}
	return c
}

func (s *Session) circuits() []analysis.Circuit {
	return collect(s, func(e entry) *analysis.Circuit { return e.Circuit })
}

// SetCircuit corrects the session's circuit. The earlier one stays in the file,
// and a note marks the change.
func (s *Session) SetCircuit(c analysis.Circuit) error {
	was := s.Circuit()
	if sameCircuit(was, c) {
		return nil
	}
	if err := s.add(entry{Circuit: &c}, analysis.Evidence{}); err != nil || was.Sections == nil {
		return err
	}
	return s.AddNote(fmt.Sprintf("The circuit data changed (length %.0f m, now %.0f m). Checks made before this note were judged against the earlier data.",
		was.Length(), c.Length()))
}

// sameCircuit compares circuits as they are stored, where an empty list is no list.
func sameCircuit(a, b analysis.Circuit) bool {
	first, _ := json.Marshal(a)
	second, err := json.Marshal(b)
	return err == nil && bytes.Equal(first, second)
}

func missing(path string) error {
	return fmt.Errorf("%s: no such session (%w); commission, monitor and demo make one", path, fs.ErrNotExist)
}
