package main

import (
	"os"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/relay"
)

func TestRelayCommands(t *testing.T) {
	s := newShell(t)
	for _, name := range []string{"incipient", "fault-cross"} {
		if err := os.CopyFS(s.dir+"/"+name, os.DirFS("../../testdata/cases/"+name)); err != nil {
			t.Fatal(err)
		}
	}
	const onCircuit = " --circuit fault-cross/circuit.toml "
	if f := printed[relay.Fault](s, 0, "fault"+onCircuit+"fault-cross/record.cfg"); f.Position == nil || f.Path != relay.CoreGround {
		t.Errorf("%+v", f)
	}
	if stdout, _ := s.run(0, "fault --json"+onCircuit+"incipient/event-4.cfg"); !strings.Contains(stdout, `"position_m":null,"uncertainty_m":null,"reason":"the record holds no fault"`) {
		t.Error(stdout)
	}
	if l := printed[relay.Loads](s, 0, "loads"+onCircuit+"fault-cross/record.cfg"); len(l.Loads) != 1 {
		t.Errorf("%+v", l)
	}
	if e := printed[relay.Events](s, 0, "events incipient/event-0.cfg --currents IB,IC,IA --voltages VB,VC,VA").Events; len(e) != 1 || e[0].Phase != "C" {
		t.Errorf("%+v", e)
	}

	s.write("incipient/broken.cfg", "no record")
	s.write("incipient/copy.cfg", s.read("incipient/event-0.cfg"))
	s.write("incipient/copy.dat", s.read("incipient/event-0.dat"))
	if trend := printed[relay.Trend](s, 0, "events incipient"); trend.Records != 5 || trend.Incipient != 2 || trend.Rate != relay.CannotTell {
		t.Errorf("%+v", trend)
	}
	for _, c := range []struct {
		code       int
		line, want string
	}{
		{0, "events incipient", "broken.cfg"},
		{0, "events incipient", "is a copy of"},
		{2, "events incipient --ct roof", "primary-delta"},
		{2, "events incipient --currents IA", "three names"},
		{1, "fault --circuit xlpe fault-cross/record.cfg", "no [power] table"},
		{1, "fault --event 2" + onCircuit + "fault-cross/record.cfg", "there is no event 2"},
	} {
		if _, stderr := s.run(c.code, c.line); !strings.Contains(stderr, c.want) {
			t.Errorf("%s: %q, want %q", c.line, stderr, c.want)
		}
	}
}

func TestRelayExamplesRunFromAClone(t *testing.T) {
	s := newShell(t)
	for _, name := range []string{"incipient", "fault-cross", "fault-both-ends"} {
		if err := os.CopyFS(s.dir+"/testdata/cases/"+name, os.DirFS("../../testdata/cases/"+name)); err != nil {
			t.Fatal(err)
		}
	}
	for _, tool := range relayTools() {
		for line := range strings.Lines(tool.command.Example) {
			if stdout, _ := s.run(0, strings.TrimPrefix(strings.TrimSpace(line), "pdstation ")); strings.Contains(stdout, "Cannot tell where") {
				t.Errorf("%s: %s", line, stdout)
			}
		}
	}
}
