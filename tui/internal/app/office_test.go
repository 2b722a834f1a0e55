package app

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/screen"
)

func TestCreatingACircuit(t *testing.T) {
	inEmptyFolder(t)
	write(t, "quay-road.toml", "precious")
	term := launch(t, Config{})
	term.press(down, down, down, enter).see("First section")
	term.press("Quay Road", down, "long", enter).see("not a quantity")
	term.press(clearLine, "1.2km", enter).see("Quay Road +1200 m", "changed")
	term.press("a").see("New section 2")
	term.press("300", down, down, down, "900", enter).see("✘ .*velocity")
	term.press(clearLine, "170", enter).see("1500 m", "170 m/µs", "joint 1")
	term.press("2").see("not in use until s on tab 1")
	term.press("1", "s", enter).see("quay-road.toml exists")
	term.press(enter).see("Save the circuit")
	term.press(clearLine, "new", enter).see("Saved new.toml", "Quay Road · 1500 m")
	if c, err := profiles.Load("new.toml"); err != nil || c.Length() != 1500 || c.Sections[1].Cable.Velocity != 170e6 {
		t.Errorf("saved %+v, %v", c, err)
	}
	wantIn(t, read(t, "quay-road.toml"), "precious")

	term.press("x").see("changed")
	_, rescued, _ := strings.Cut(strings.TrimSpace(term.quit("q")), "unsaved changes are in ")
	if c, err := profiles.Load(rescued); err != nil || c.Length() != 1200 {
		t.Errorf("rescued %+v, %v", c, err)
	}
}

func TestViewingFiles(t *testing.T) {
	cases := inEmptyFolder(t)
	write(t, "bare-column.txt", strings.Repeat("0.0\n", 50)+"0.25\n"+strings.Repeat("0.0\n", 49))
	term := launch(t, Config{Files: []string{filepath.Join(cases, "fault-cross", "record.cfg")}})
	term.see("COMTRADE", "VA +kV")
	term.press("/", down, down, down, down, enter).see("IB +kA")

	term.press("o", down, down, down, down, enter, "bare", tab).see("bare-column.txt")
	term.press(enter).see("no time base")
	term.press("1MHz", enter).see("bare-column.txt", "Time")
	term.press("+").see("1 50 µs +0.25", "zoom ×2")
	term.press("c", right).see(`1−2 = [\d.]+ .s`)

	term.press("o", enter, filepath.Join(cases, "impedance"), enter).see("Impedance at port 1")
	term.press("p").see("plec-ok.s1p")
	term.quit("q")
}

func TestAToolPutsItsPlaceOnTheRouteAndInTheReport(t *testing.T) {
	cases := inEmptyFolder(t)
	record := filepath.Join(cases, "fault-cross", "record.cfg")
	given, finish := make(chan []string, 1), make(chan struct{})
	tool := screen.Tool{
		Name: "fault", Fields: []screen.Field{{Name: "record", File: true}, {Name: "circuit"}, {Name: "fine", Switch: true}},
		Run: func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error) {
			given <- values
			progress("half way")
			select {
			case <-finish:
			case <-ctx.Done():
			}
			return figure.Sheet{Lead: "Found\x1b]0;owned\a it.", Places: []figure.Place{{Label: "flashover", Position: 900, Uncertainty: 100}}}, nil
		},
	}
	term := launch(t, Config{Request: desk.Request{Circuit: "feeder", Session: "desk.pds"}, Files: []string{record}, Tools: []screen.Tool{tool}})
	term.see("COMTRADE")
	term.press("6", enter, up, " ", enter).see("half way")
	if got, want := strings.Join(<-given, " "), record+" feeder true"; got != want {
		t.Errorf("the tool got %q, want %q", got, want)
	}
	term.press("1").see("Mill Lane RMU: RMU") // while the tool runs
	close(finish)
	term.see("├─+◆─+┤ flashover 900 m", "until fault runs again")
	term.press("6").see("Found.*owned")
	term.quit("q")
	if strings.Contains(term.raw.String(), "\x1b]") {
		t.Error("a result's escape sequence reached the terminal")
	}

	term = launch(t, Config{Request: desk.Request{Session: "desk.pds", Replay: true}})
	term.see("REPLAY")
	term.press("1").see("flashover")
	term.press("e", enter).see("Wrote desk-report.html")
	wantIn(t, read(t, "desk-report.html"), "flashover")
	term.quit("q")
}

func TestARunWithAWrongValueLeavesNoPlaceBehind(t *testing.T) {
	inEmptyFolder(t)
	tool := screen.Tool{
		Name: "dig", Fields: []screen.Field{{Name: "label"}},
		Run: func(_ context.Context, values []string, _ func(string)) (figure.Sheet, error) {
			return figure.Sheet{Lead: "Ran with " + values[0], Places: []figure.Place{{Label: values[0], Position: 900}}}, nil
		},
	}
	term := launch(t, Config{Request: desk.Request{Circuit: "feeder", Session: "desk.pds"}, Tools: []screen.Tool{tool}})
	term.see("Feeder 7")
	term.press("6", enter, "cherished", enter).see("Ran with cherished")
	term.press("s").see("Kept in the session")
	term.press(enter, clearLine, "mistaken", enter).see("Ran with mistaken")
	term.press(enter, clearLine, "corrected", enter).see("Ran with corrected")
	term.press("e", enter).see("Wrote desk-report.html")
	term.quit("q")
	term = launch(t, Config{Request: desk.Request{Session: "desk.pds", Replay: true}})
	term.see("REPLAY")
	term.press("1").see("Found on the route")
	for _, shown := range []string{term.text(), read(t, "desk-report.html")} {
		if wantIn(t, shown, "cherished", "corrected"); strings.Contains(shown, "mistaken") {
			t.Errorf("the replaced result is still in %.2000q", shown)
		}
	}
	term.quit("q")
}

func TestOpenFilesFindTheirTool(t *testing.T) {
	cases := inEmptyFolder(t)
	echo := func(_ context.Context, values []string, _ func(string)) (figure.Sheet, error) {
		return figure.Sheet{}, fmt.Errorf("got %s and %s; try --b or --other", filepath.Base(values[0]), filepath.Base(values[1]))
	}
	tools := []screen.Tool{
		{Name: "locate", Help: "Pairs the two ends.", Fields: []screen.Field{{Name: "a", File: true}, {Name: "b", File: true}}, Run: echo},
		{Name: "events", Fields: []screen.Field{{Name: "record", File: true, Several: true}}},
	}
	pair := filepath.Join(cases, "two-ended-mixed")
	term := launch(t, Config{Files: []string{filepath.Join(pair, "a.csv.gz"), filepath.Join(pair, "b.csv.gz")}, Tools: tools})
	term.see("file 1 of 2")
	term.press("6", "i").see("Pairs the two ends")
	term.press(enter, enter, enter).see("got a.csv.gz and b.csv.gz; try ‹b› or --other")
	term.press("o", down, down, down, down, enter, filepath.Join(cases, "incipient"), enter).see("file 1 of 5")
	term.press("6").see("▸ events")
	term.press(enter).see(`record +\S*incipient `)
	term.quit(ctrlC)
}

func TestASessionThatAToolWroteIsOneKeyAway(t *testing.T) {
	inEmptyFolder(t)
	tool := screen.Tool{
		Name: "import", Fields: []screen.Field{{Name: "output"}},
		Run: func(_ context.Context, values []string, _ func(string)) (figure.Sheet, error) {
			circuit, err := profiles.Load("feeder")
			if err != nil {
				return figure.Sheet{}, err
			}
			s, err := session.Open(values[0], circuit)
			if err != nil {
				return figure.Sheet{}, err
			}
			return figure.Sheet{}, s.Close()
		},
	}
	term := launch(t, Config{Tools: []screen.Tool{tool}})
	term.press("6", enter, "scope.pds", enter).see("r replays scope.pds")
	term.press("r").see("Feeder 7", "REPLAY")
	term.quit("q")
}

func TestADamagedSessionSaysSo(t *testing.T) {
	inEmptyFolder(t)
	circuit, err := profiles.Load("feeder")
	if err != nil {
		t.Fatal(err)
	}
	s, err := session.Open("whole.pds", circuit)
	random := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < 40 && err == nil; i++ {
		err = s.AddNote(fmt.Sprint(random.Perm(900))) // long even when compressed
	}
	if err != nil || s.Close() != nil {
		t.Fatal("cannot make the session:", err)
	}
	whole := read(t, "whole.pds")
	write(t, "cut.pds", whole[:len(whole)*2/3])
	term := launch(t, Config{Request: desk.Request{Session: "cut.pds", Replay: true}})
	term.see("cut.pds is damaged", "merge")
	term.quit("q")
}

func TestAToolThatFailsPanicsOrHangs(t *testing.T) {
	inEmptyFolder(t)
	never := make(chan struct{})
	defer close(never)
	tool := screen.Tool{
		Name: "moody", Fields: []screen.Field{{Name: "mood"}},
		Run: func(_ context.Context, values []string, _ func(string)) (figure.Sheet, error) {
			switch values[0] {
			case "panic":
				panic("out of range")
			case "hang":
				<-never
			}
			return figure.Sheet{}, errors.New("not today")
		},
	}
	term := launch(t, Config{Tools: []screen.Tool{tool}})
	term.press("6", enter, "quarrel", enter).see("not today")
	term.press(enter).see("mood +quarrel")
	term.press(clearLine, "panic", enter).see("internal error: out of range")
	term.press(enter, clearLine, "hang", enter).see("Running moody")
	term.quit(ctrlC)
}
