package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
)

// siteFlags name the circuit, its units and the session to record to.
type siteFlags struct {
	circuit       *circuitFlag
	a, b, session string
}

func addSiteFlags(command *cobra.Command) *siteFlags {
	f := &siteFlags{circuit: addCircuitFlag(command)}
	command.Flags().StringVar(&f.a, "a", "", "`port` of the unit at end A: a serial device, tcp://host:port or a driver's address")
	command.Flags().StringVar(&f.b, "b", "", "`port` of the unit at end B")
	command.Flags().StringVar(&f.session, "session", "", "session `file` to record to; an existing one is appended to")
	return f
}

// requireAll is for commands, which have no screen on which to ask for what is missing.
func (f *siteFlags) requireAll(command *cobra.Command) {
	require(command, "circuit", "session")
	command.MarkFlagsOneRequired("a", "b")
}

// site is an open session with its units.
type site struct {
	circuit analysis.Circuit
	units   analysis.Units
	session *session.Session
}

// open connects first, so that a wrong port leaves no empty session behind.
func (f *siteFlags) open(j *job) (s site, err error) {
	if s.circuit, err = f.circuit.load(); err != nil {
		return s, err
	}
	if s.units, err = device.OpenUnits(j.ctx, f.a, f.b); err != nil {
		return s, err
	}
	if s.session, err = openSession(j, f.session, s.circuit); err != nil {
		return s, errors.Join(err, s.units.Close())
	}
	return s, nil
}

func (s site) close() {
	// Everything is committed already, and a unit that is gone needs no goodbye.
	_, _ = s.units.Close(), s.session.Close()
}

// openSession opens a session to record to, with the user's size limit.
func openSession(j *job, path string, circuit analysis.Circuit) (*session.Session, error) {
	settings, err := profiles.LoadSettings()
	if err != nil {
		return nil, err
	}
	opened := time.Now()
	s, err := session.Open(path, circuit)
	if err != nil {
		return nil, err
	}
	// Opening leaves a note when it changes the session's circuit, which may not have been meant.
	if notes := s.Notes(); len(notes) > 0 && !notes[len(notes)-1].Time.Before(opened) {
		j.warn(path + ": " + notes[len(notes)-1].Text)
	}
	s.SetLimit(settings.SessionLimit)
	_ = profiles.RememberSession(path) // the list is a convenience, and its folder may be read-only
	return s, nil
}

// counting adapts a job's progress to work that counts captures.
func counting(j *job, verb string) func(done, total int) {
	return func(done, total int) { j.progress(fmt.Sprintf("%s capture %d of %d", verb, done, total)) }
}
