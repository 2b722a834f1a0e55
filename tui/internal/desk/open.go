package desk

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
)

// Request says what to put on a desk.
type Request struct {
	Demo     bool
	Scenario string
	// Circuit is a file or an example. It may be empty when Session exists.
	Circuit string
	// A and B are ports.
	A, B string
	// Session is resumed if it exists. Units without one are recorded to a new file.
	Session string
	// Replay opens Session without changing it.
	Replay bool
}

// Load fills a new desk that no screen shows yet. It blocks, and closes the desk if it fails.
func (d *Desk) Load(r Request) (err error) {
	defer func() {
		if err != nil {
			_ = d.Close() // the first error is the one to tell
		}
	}()
	if err := d.loadCircuit(r); err != nil {
		return err
	}
	switch {
	case r.Demo:
		err = d.startDemo(r.Scenario)
	case r.A != "" || r.B != "":
		d.Units, err = device.OpenUnits(d.ctx, r.A, r.B)
	}
	if err == nil && d.session == nil && (r.Session != "" || d.Connected()) {
		d.session, err = d.beginSession(r)
	}
	if err != nil {
		return err
	}
	d.prepareSteps()
	if d.session == nil {
		return nil
	}
	return d.readSession()
}

// loadCircuit reads the circuit from its file, or else from the session.
func (d *Desk) loadCircuit(r Request) (err error) {
	if _, missing := os.Stat(r.Session); r.Demo && missing != nil {
		r.Circuit = cmp.Or(r.Circuit, demoCircuit)
	}
	switch {
	case r.Replay:
		d.ReadOnly = true
		d.session, err = session.OpenReadOnly(r.Session)
	case r.Circuit != "":
		d.CircuitPath = r.Circuit
		d.Circuit, err = profiles.Load(r.Circuit)
	case r.Session != "":
		d.session, err = session.Resume(r.Session)
	case r.A != "" || r.B != "":
		err = errors.New("units need a circuit: give its file, or a session to resume")
	}
	if d.session != nil {
		d.Circuit = d.session.Circuit()
	}
	return err
}

func (d *Desk) beginSession(r Request) (*session.Session, error) {
	if r.Session != "" {
		return session.Open(r.Session, d.Circuit)
	}
	name := Slug(d.Circuit.Name)
	if r.Demo {
		name = "demo"
	}
	name += time.Now().Format("-20060102-1504") + ".pds"
	file, err := CreateNew(filepath.Join(d.Preferences.SessionDir, name))
	if err != nil { // the program may have been started in a folder that cannot be written
		file, err = CreateNew(filepath.Join(profiles.ConfigDir(), "sessions", name))
	}
	if err != nil && r.Demo {
		file, err = CreateNew(filepath.Join(os.TempDir(), name))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start a session: %w; name a session file in a folder that can be written", err)
	}
	if err := file.Close(); err != nil {
		return nil, err
	}
	return session.Open(file.Name(), d.Circuit)
}

func (d *Desk) readSession() (err error) {
	s := d.session
	if !d.ReadOnly {
		limit := d.Preferences.SessionLimit
		if d.Demo != nil {
			limit = cmp.Or(limit, demoSessionLimit)
		}
		s.SetLimit(limit)
		if err := s.AddUnits(d.Units); err != nil {
			return err
		}
	}
	if err := profiles.RememberSession(s.Path()); err != nil {
		slog.Debug("recent sessions", "error", err)
	}
	d.SessionPath, d.Emulated, d.Damage = s.Path(), s.Emulated(), s.Damage()
	d.Notes, d.Results, d.Feed.recorded = s.Notes(), s.Results(), s.Len() > 0
	if runs := s.Runs(); len(runs) > 0 {
		d.Analysis.Settings = runs[len(runs)-1].Settings
	}
	d.Checks, err = s.Checks()
	return err
}
