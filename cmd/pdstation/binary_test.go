package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
)

// scratch holds the built binary and stands in for the user's config folder.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "pdstation-test-"); err != nil {
		panic(err)
	}
	_ = os.Setenv("PDSTATION_CONFIG", scratch)
	code := m.Run()
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

var program = sync.OnceValue(func() string {
	path := filepath.Join(scratch, "pdstation.exe")
	if out, err := exec.Command("go", "build", "-o", path, ".").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, out))
	}
	return path
})

// shell runs the built binary in a folder of its own.
type shell struct {
	t   *testing.T
	dir string
}

func newShell(t *testing.T) shell { return shell{t, t.TempDir()} }

func (s shell) command(line string) *exec.Cmd {
	command := exec.CommandContext(s.t.Context(), program(), strings.Fields(line)...)
	command.Dir = s.dir
	return command
}

// run expects an exit code, and returns stdout and stderr.
func (s shell) run(code int, line string) (string, string) {
	s.t.Helper()
	var stdout, stderr bytes.Buffer
	command := s.command(line)
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		s.t.Fatal(err)
	}
	if got := command.ProcessState.ExitCode(); got != code {
		s.t.Fatalf("pdstation %s: exit %d, want %d\n%s%s", line, got, code, &stdout, &stderr)
	}
	return stdout.String(), stderr.String()
}

func printed[T any](s shell, code int, line string) (value T) {
	s.t.Helper()
	stdout, _ := s.run(code, line+" --json")
	if err := json.Unmarshal([]byte(stdout), &value); err != nil {
		s.t.Fatalf("pdstation %s: %v in %s", line, err, stdout)
	}
	return value
}

func (s shell) read(name string) string {
	s.t.Helper()
	data, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil {
		s.t.Fatal(err)
	}
	return string(data)
}

func (s shell) write(name, content string) {
	s.t.Helper()
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// emulate serves units on the example feeder until the test ends, and returns their flags.
func (s shell) emulate(flags string) (a, b string) {
	s.t.Helper()
	command := s.command("emulate --circuit feeder --unpaced " + flags)
	stdout, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = command.Wait() })
	var ports struct{ A, B string }
	if err := json.NewDecoder(stdout).Decode(&ports); err != nil {
		s.t.Fatal(err)
	}
	return " --a " + ports.A, " --b " + ports.B
}

func finding(c commissioning, name string) analysis.Check {
	for _, check := range c.Checks {
		if check.Name == name {
			return check
		}
	}
	return analysis.Check{}
}

func TestEmulateCommissionMonitorReplayReport(t *testing.T) {
	sh := newShell(t)
	a, b := sh.emulate("--pd 640m:800pC")
	site := " --circuit feeder --session s.pds" + a + b
	if c := printed[commissioning](sh, 0, "commission"+site); c.Verdict != "pass" || len(c.Checks) < 9 {
		t.Fatalf("commissioning: %s", c.Summary)
	}
	live := printed[monitor.Result](sh, 0, "monitor --records 3"+site)
	if len(live.Sites) != 1 || math.Abs(live.Sites[0].Position-640) > 4.5 || live.Samples != 6e6 {
		t.Fatalf("sites %+v in %d samples", live.Sites, live.Samples)
	}
	before := sh.read("s.pds")
	if replayed := printed[monitor.Result](sh, 0, "replay s.pds"); !reflect.DeepEqual(live, replayed) {
		t.Errorf("live %+v\nreplayed %+v", live, replayed)
	}
	if other := printed[monitor.Result](sh, 0, "replay s.pds --method energy"); other.Method != "energy" || len(other.Sites) != 1 {
		t.Errorf("by the energy criterion: %+v", other)
	}
	sh.run(0, "report s.pds -o r.html")
	if page := sh.read("r.html"); !strings.Contains(page, "EMULATED") || !strings.Contains(page, "One PD site") || sh.read("s.pds") != before {
		t.Error("the report lacks its mark or its site, or reading changed the session")
	}
	sh.run(1, "report s.pds -o r.html")

	second := printed[monitor.Result](sh, 0, "monitor --records 1"+site)
	if all := printed[monitor.Result](sh, 0, "replay s.pds"); all.Samples != 8e6 {
		t.Errorf("%d samples after appending", all.Samples)
	}
	if replayed := printed[monitor.Result](sh, 0, "replay s.pds --run 2"); !reflect.DeepEqual(second, replayed) {
		t.Errorf("live %+v\nreplayed %+v", second, replayed)
	}
}

func TestTwoLaptopsFindABreak(t *testing.T) {
	sh := newShell(t)
	a, b := sh.emulate("--break 1407m")
	sh.run(exitCheckFailed, "commission --circuit feeder --session a.pds"+a)
	printed[commissioning](sh, 0, "commission --circuit feeder --session b.pds --step noise-b,impedance-b --skip reflection-b=rain"+b)
	sh.run(0, "note b.pds The lid is stuck")
	sh.run(0, "merge a.pds b.pds -o both.pds")
	c := printed[commissioning](sh, exitCheckFailed, "commission --circuit feeder --session both.pds --step continuity"+b)
	if check := finding(c, "continuity"); check.Finding != "earth-break" || !strings.Contains(check.Summary, "J3") {
		t.Errorf("continuity: %+v", check.Summary)
	}
	if finding(c, "noise-a").Verdict != "pass" || finding(c, "noise-b").Verdict != "pass" || finding(c, "reflection-b").Finding != "skipped" {
		t.Errorf("the visits were not joined: %s", c.Summary)
	}
	sh.run(0, "report both.pds -o r.csv")
	if !strings.Contains(sh.read("r.csv"), "The lid is stuck") {
		t.Error("the note is lost")
	}
}

func TestImportedFilesLocateAsTheFilesDo(t *testing.T) {
	sh := newShell(t)
	for _, name := range []string{"circuit.toml", "a.csv.gz", "b.csv.gz"} {
		sh.write(name, shell{t, "../../testdata/cases/two-ended-pilc"}.read(name))
	}
	direct := printed[monitor.Result](sh, 0, "locate --circuit circuit.toml a.csv.gz b.csv.gz")
	sh.run(0, "import --circuit circuit.toml a.csv.gz b.csv.gz -o s.pds")
	if replayed := printed[monitor.Result](sh, 0, "replay s.pds"); len(direct.Sites) != 3 || !reflect.DeepEqual(direct.Sites, replayed.Sites) {
		t.Errorf("from the files %+v, from the session %+v", direct.Sites, replayed.Sites)
	}
}

func TestMistakesGetAClearErrorAndTheirExitCode(t *testing.T) {
	sh := newShell(t)
	sh.write("notes.txt", "not a session")
	sh.write("bad.toml", "[[section]]\ninsulation = \"pilc\"\nlenght_m = 5\n")
	a, _ := sh.emulate("")
	_, silent := sh.emulate("--scenario far-unit-off")
	for _, c := range []struct {
		code       int
		line, want string
	}{
		{exitCouldNot, "commission --circuit feeder --session s.pds --a /dev/no-such-port", "/dev/no-such-port"},
		{exitCouldNot, "monitor --circuit feeder --session s.pds --records 1" + silent, "answer"},
		{exitCouldNot, "commission --circuit feeder --session notes.txt" + a, "notes.txt is not a pdstation session"},
		{exitCouldNot, "replay notes.txt --json", "notes.txt is not a pdstation session"},
		{exitCouldNot, "emulate --circuit bad.toml", `bad.toml: line 3: unknown key "lenght_m"; did you mean "length_m"?`},
		{exitCouldNot, "demo", "needs a terminal"},
		{exitCouldNot, "replay \x1b[2J.pds", "\ufffd[2J.pds: no such session"},
		{exitUsage, "comission", "did you mean commission?"},
		{exitUsage, "commission --circuit feeder", "session"},
		{exitUsage, "monitor --circuit feeder --session s.pds --a x --duration 5kg", "not a quantity in s"},
		{exitUsage, "report s.pds -o r.pdf", "must end in .html"},
	} {
		if stdout, stderr := sh.run(c.code, c.line); stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("pdstation %s printed %q and %q; want %q", c.line, stdout, stderr, c.want)
		}
	}
	if left, _ := os.ReadDir(sh.dir); len(left) != 2 || sh.read("notes.txt") != "not a session" {
		t.Errorf("the folder now holds %v", left)
	}
}
