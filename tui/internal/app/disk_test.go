//go:build unix

package app

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/pdstation/pdstation/tui/internal/desk"
)

// fillDisk lets no file of this process be written, until the function that it returns is called.
func fillDisk(t *testing.T) (free func()) {
	var was syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &was); err != nil {
		t.Fatal(err)
	}
	set := func(limit syscall.Rlimit) {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
			t.Error(err)
		}
	}
	set(syscall.Rlimit{Cur: 0, Max: was.Max})
	return func() { set(was) }
}

func TestMeasuringGoesOnWithAFullDisk(t *testing.T) {
	// The limit would also stop the files of the test harness, so the story runs in a process that has none.
	const child = "PDSTATION_TEST_CHILD"
	if os.Getenv(child) == "" {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		command.Env = append(os.Environ(), child+"=1")
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v:\n%s", err, out)
		}
		return
	}
	inEmptyFolder(t)
	term := launch(t, Config{Request: desk.Request{Demo: true, Session: "full.pds"}})
	term.see("Press Enter to measure", "● REC")
	func() {
		defer fillDisk(t)()
		term.press(enter).see("✔ PASS", "✘ NOT SAVED", "disk is full", `another\s+disk\.\s*\n`)
		term.press("5").see(firstSite, "✘ NOT RECORDING")
	}()
	term.press("m", "e", enter).see("Wrote full-report.html")
	wantIn(t, read(t, "full-report.html"), "1 mV rms")
	wantIn(t, term.quit("q"), "Recording stopped")
}
