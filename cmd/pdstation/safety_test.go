package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/session"
)

func TestNoFlagSpoilsASourceOrASession(t *testing.T) {
	inFolderWith(t, map[string]string{"scope.csv": shots(1), "folder.csv/file": ""})
	fileCommand(t, "import --circuit feeder scope.csv -o s.json", exitDone, "")
	recorded, _ := os.ReadFile("s.json")
	fileCommand(t, "convert scope.csv ./scope.csv --channel CH2 --force", exitCouldNot, "is the file being read")
	fileCommand(t, "convert scope.csv folder.csv --force", exitCouldNot, "is a folder")
	fileCommand(t, "report s.json -o s.json --force", exitCouldNot, "is the file being read")
	fileCommand(t, "report other.pds -o s.json --force", exitCouldNot, "is a session")
	fileCommand(t, "inspect --debug-log s.json scope.csv", exitCouldNot, "is no debug log")
	fileCommand(t, "inspect --debug-log scope.csv scope.csv", exitCouldNot, "is no debug log")
	table, _ := os.ReadFile("scope.csv")
	if now, _ := os.ReadFile("s.json"); !bytes.Equal(now, recorded) || string(table) != shots(1) {
		t.Error("a file was changed")
	}
}

func TestDebugLogIsAppendedTo(t *testing.T) {
	sh := newShell(t)
	sh.run(exitDone, "cable --list --debug-log debug.txt")
	sh.run(exitDone, "cable --list --debug-log debug.txt")
	if log := sh.read("debug.txt"); strings.Count(log, "msg=start") != 2 {
		t.Errorf("the log holds %q", log)
	}
}

func TestInterruptEndsWorkThatDoesNotWatchForIt(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	endless := tool{new(cobra.Command), func(*job) (result, error) {
		interrupt()
		<-t.Context().Done()
		return contents{}, nil
	}}
	if _, err := endless.interruptible().run(&job{ctx: ctx}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}

	t.Chdir(t.TempDir())
	err := output{ctx: ctx}.write("out.csv", func(w io.Writer) error {
		_, err := w.Write([]byte("1,2\n"))
		return err
	})
	if left, _ := os.ReadDir("."); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("an interrupted export gave %v and left %v", err, left)
	}
}

func TestFlagsThatWouldMisleadAreRefused(t *testing.T) {
	for line, words := range map[string]string{
		"decay --capacitance 1uF --phases 3 --voltage 1kV --time-constant 1h": "phases",
		"commission --circuit feeder --a none --session s.pds --target 500":   "as 500pC",
		"cable --list --save mine":           "save",
		"plan --circuit feeder --target 0":   "above zero",
		"emulate --circuit feeder --at 500m": "--scenario",
	} {
		fileCommand(t, line, exitUsage, words)
	}
	fileCommand(t, "decay --circuit feeder --voltage 8kV --external-resistance 2000mohm", exitCouldNot, "check the value and its unit")
}

func TestImportStoresEachCaptureOnce(t *testing.T) {
	inFolderWith(t, map[string]string{"three.csv": shots(1, 2, 3), "other.csv": shots(4)})
	const line = "import --circuit feeder --channel CH1 --json -o s.pds "
	fileCommand(t, line+"three.csv --calibrator other.csv", exitCouldNot, "other.csv: ")
	if _, err := os.Stat("s.pds"); err == nil {
		t.Error("a useless calibrator pulse was stored")
	}

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	first := importTool()
	if err := first.command.ParseFlags(strings.Fields("--circuit feeder -o s.pds")); err != nil {
		t.Fatal(err)
	}
	_, err := first.run(&job{ctx: ctx, args: []string{"three.csv"}, progress: func(message string) {
		if strings.HasPrefix(message, "storing") {
			interrupt()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	fileCommand(t, line+"three.csv", exitDone, `"runs":2,"captures":3`)
	fileCommand(t, line+"./three.csv", exitCouldNot, "holds these captures already")
	fileCommand(t, line+"other.csv", exitDone, `"runs":3,"captures":4`)
	s, err := session.OpenReadOnly("s.pds")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	for i := range s.Len() {
		if c, err := s.Capture(i); err != nil || c.Record(analysis.A).Windows[0].Volts[0] != float32(i+1) {
			t.Errorf("capture %d is %+v, %v", i, c.A, err)
		}
	}
}

func TestAChangedCircuitIsWarnedOf(t *testing.T) {
	const circuit = "name = 'Drum'\n[[section]]\ninsulation = 'xlpe'\nlength_m = "
	inFolderWith(t, map[string]string{"1.csv": shots(1), "2.csv": shots(2), "old.toml": circuit + "100", "new.toml": circuit + "900"})
	fileCommand(t, "import --circuit old.toml 1.csv -o s.pds", exitDone, "")
	fileCommand(t, "import --circuit new.toml 2.csv -o s.pds", exitDone, "warning: s.pds: The circuit data changed (length 100 m, now 900 m)")
}
