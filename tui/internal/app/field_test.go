package app

import (
	"net"
	"path/filepath"
	"testing"

	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
)

// serve puts emulated units for the example feeder on ports of this process.
func serve(t *testing.T) *emulator.Server {
	circuit, err := profiles.Load("feeder")
	if err != nil {
		t.Fatal(err)
	}
	e, err := emulator.New(circuit, emulator.Config{Seed: 2, Paced: true})
	if err != nil {
		t.Fatal(err)
	}
	server, err := e.Serve(emulator.Wire{Transport: emulator.InProcess})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	return server
}

func TestOneTechnicianDoesEndAThenResumesAtB(t *testing.T) {
	inEmptyFolder(t)
	server := serve(t)
	term := launch(t, Config{})
	term.press(down, enter).see("Connect units", "Unit at A")
	term.press("feeder", enter).see("at least one unit")
	term.press(down, server.A, down, down, "visit.pds", enter).see("B none", "no unit is connected at end B")
	term.press(enter).see("✔ Unit and noise at A")
	wantIn(t, term.quit("q"), "pdstation replay visit.pds")

	term = launch(t, Config{})
	term.see("visit.pds +Session of")
	term.press(down, down, down, down, down, down, enter).see("Resume")
	term.press(down, enter, down, down, server.B, enter).see("A none", "✔ Unit and noise at A", "▸ · Unit and noise at B")
	term.press(enter).see("✔ Unit and noise at B")
	term.quit("q")
}

func TestALostLinkShowsAndQuitStillWorks(t *testing.T) {
	inEmptyFolder(t)
	server := serve(t)
	term := launch(t, Config{Request: desk.Request{Circuit: "feeder", A: server.A, B: server.B}, Preferences: profiles.Settings{SessionLimit: 1}})
	term.see("A ●", "B ●")
	term.press("3").see(`Capture \d`, "past its size limit")
	_ = server.Close()
	term.see("A ✘ down", "Unit A is down|Both units are down")
	term.press("2", enter).see("Could not measure", "r tries again")
	term.quit("q")
	if sessions, _ := filepath.Glob("feeder-7-*.pds"); len(sessions) != 1 {
		t.Errorf("the sessions are %q, want one named after the circuit", sessions)
	}
}

func TestASilentUnitHoldsNothingUp(t *testing.T) {
	inEmptyFolder(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	term := launch(t, Config{Request: desk.Request{Circuit: "feeder", A: "tcp://" + listener.Addr().String()}})
	term.press("q")
	_ = term.wait() // on a slow machine the unit's own time limit may come first
	if sessions, _ := filepath.Glob("*.pds"); len(sessions) != 0 {
		t.Errorf("%q was left behind", sessions)
	}
}

func TestWhatCannotBeOpenedEndsWithItsError(t *testing.T) {
	inEmptyFolder(t)
	write(t, "letter.pds", "Dear colleague, this is no session.")
	for want, config := range map[string]Config{
		"letter.pds":  {Request: desk.Request{Session: "letter.pds", Replay: true}},
		"absent.toml": {Request: desk.Request{Circuit: "absent.toml"}},
		"absent.csv":  {Files: []string{"absent.csv"}},
		"earth-break": {Request: desk.Request{Demo: true, Scenario: "gremlins"}},
	} {
		if err := launch(t, config).wait(); err == nil {
			t.Errorf("no error naming %s", want)
		} else {
			wantIn(t, err.Error(), want)
		}
	}
}
