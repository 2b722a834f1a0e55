package app

import (
	"math"
	"regexp"
	"strconv"
	"testing"

	"github.com/pdstation/pdstation/tui/internal/desk"
)

func demo(t *testing.T, scenario string) *terminal {
	inEmptyFolder(t)
	term := launch(t, Config{Request: desk.Request{Demo: true, Scenario: scenario}})
	term.see("Press Enter to measure", "EMULATED")
	return term
}

// firstSite matches the row of the first PD site, up to its count of pulses.
const firstSite = `▸ +1 +([\d.]+ m +±[\d.]+ m +\d+) `

func TestNewcomerCommissionsWatchesAndReplays(t *testing.T) {
	inEmptyFolder(t)
	term := launch(t, Config{})
	term.see("Try the demo")
	term.press(enter).see("▸ sound")
	term.press(enter).see("Feeder 7", "EMULATED +LIVE", "cable under test")
	term.press(enter).see("✔ PASS", "Noise spectrum", "Enter runs Unit and noise at B")
	term.press("a").see("The installation is right", "Enter starts monitoring")
	term.press("4").see(`\[From A\]`, "predicted")
	term.press("2", enter).see(firstSite, `\d\d captures`, "REC 00:")
	term.press("m").see("Stopped")

	term.press(enter).see(`Pulse \d+ of \d+ in site 1`, "Method +At A")
	term.press(right).see(`\(moved\)`)
	term.press(escape).see(`\[Map\]`)

	term.press("n", "quiet day", enter).see("Noted")
	write(t, "mine.html", "precious")
	term.press("e", clearLine, "mine", down, down, right, enter).see(`Wrote mine-2\.html, mine\.csv`)
	wantIn(t, read(t, "mine.html"), "precious")
	wantIn(t, read(t, "mine-2.html"), "quiet day", "Feeder 7")

	live := term.press("5").see(firstSite)
	if position, _ := strconv.ParseFloat(regexp.MustCompile(`[\d.]+`).FindString(live), 64); math.Abs(position-640) > 18 {
		t.Errorf("the site at joint J2, 640 m, is shown as %s", live)
	}
	path := regexp.MustCompile(`pdstation replay (\S+)`).FindStringSubmatch(term.quit("q"))[1]
	recorded := read(t, path)

	term = launch(t, Config{Request: desk.Request{Session: path, Replay: true}})
	term.see("EMULATED +REPLAY", "playing|the end")
	term.press(end).see("the end", regexp.QuoteMeta(live), `\d\d captures`)
	term.press("g", "3", enter).see(`paused +3/`, "3 captures")
	term.press(".", "]").see(`paused +4/\d+ ×2`)
	term.press("3").see("Capture 4", "End A", "End B")
	term.press("5", "a", right, right, right, enter).see("4 captures .* energy")
	term.press("m").see("This is a replay")
	if farewell := term.quit("q"); farewell != "" || read(t, path) != recorded {
		t.Errorf("the replay changed its file, or claims to have recorded: %q", farewell)
	}
}

func TestARemedyTurnsTheCheckGreen(t *testing.T) {
	term := demo(t, "parallel-earth")
	term.press("a").see("✘ FAIL", "Remedy", "Press f")
	term.press("f").see("Now repeat")
	term.press("r").see("✔ PASS", "Before +✘ FAIL")
	term.press("f").see("no fault to mend")
	term.quit("q")
}

func TestAllStepsAgainFindAFaultThatCameLater(t *testing.T) {
	term := demo(t, "")
	term.press(enter).see("✔ Unit and noise at A")
	term.press(enter).see("✔ Unit and noise at B")
	term.press("d", down, enter).see("A repeats the checks")
	term.press("A").see("✘ FAIL", "Before +✔ PASS")
	term.quit("q")
}

func TestADoubtIsNotRunPast(t *testing.T) {
	term := demo(t, "lossy-lec")
	term.press("a").see("▸ ! Impedance at B", "Press f")
	term.press("a").see("not confirmed", `See +Impedance at B`)
	term.quit("q")
}

func TestAStepComesBackWithItsUnit(t *testing.T) {
	term := demo(t, "far-unit-off")
	term.see("B ✘ down", "- Unit and noise at B")
	term.press("f").see("B ● up", "· Unit and noise at B")
	term.press(down, enter).see("✔ Unit and noise at B")
	term.quit("q")
}

func TestABreakIsDrawnOnTheRoute(t *testing.T) {
	term := demo(t, "earth-break")
	term.press(down, down, down, down, down, down, down, down).see("▸ · Earth continuity")
	term.press(enter).see("✘ FAIL")
	term.press("1").see(`◆ \w+.* \d+ m`, "Found on the route")
	term.quit("q")
}

func TestSkippingNeedsAReasonAndIsNoPass(t *testing.T) {
	term := demo(t, "")
	term.press("r").see("This step has not run yet")
	term.press("s", enter).see("needs a value")
	term.press("queue at the door", enter).see("! WARN +skipped: queue at the door")
	term.press(enter).see("✔ Unit and noise at B", "Enter runs Impedance at A")
	term.press("s").see("Skip: Impedance at A")
	term.press(escape).see("Press Enter to measure")
	term.quit("q")
}

func TestTheProbeCalibrationAsksForEachStandard(t *testing.T) {
	term := demo(t, "")
	term.press(down, down, enter).see("At end A", "the loop open")
	term.press(escape).see("Cancelled")
	term.press(enter)
	for _, request := range []string{"the loop open", "50 Ω resistor", "the loop shorted", "Close the clamp at A"} {
		term.see("At end A", request)
		term.press(enter)
	}
	term.see("✔ Probe calibration at A")
	term.quit("q")
}
