package session

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
)

const victimPath = "PDSTATION_TEST_VICTIM"

// TestMain doubles as a recorder to kill: it prints the count of captures after each commit.
func TestMain(m *testing.M) {
	path := os.Getenv(victimPath)
	if path == "" {
		os.Exit(m.Run())
	}
	s, err := Open(path, circuit)
	if err == nil {
		err = s.BeginRun(monitor.Run{Circuit: circuit})
	}
	for err == nil {
		fmt.Println(s.Len())
		err = s.AddCapture(numbered(s.Len()))
	}
	fmt.Fprintln(os.Stderr, err)
	os.Exit(1)
}

func TestKillsLoseAtMostTheCaptureInFlight(t *testing.T) {
	kills := 200
	if testing.Short() {
		kills = 10
	}
	path := tempPath(t)
	random := rand.New(rand.NewPCG(1, 2))
	var stored, inMidCommit int
	for range kills {
		victim := exec.Command(os.Args[0])
		victim.Env, victim.Stderr = append(os.Environ(), victimPath+"="+path), os.Stderr
		out, err := victim.StdoutPipe()
		must(t, err)
		must(t, victim.Start())
		lines := bufio.NewReader(out)
		var committed int
		if _, err := fmt.Fscanln(lines, &committed); err != nil || committed != stored {
			t.Fatalf("reopened with %d captures, want %d: %v", committed, stored, err)
		}
		time.Sleep(time.Duration(random.IntN(8000)) * time.Microsecond)
		must(t, victim.Process.Kill())
		for err == nil {
			_, err = fmt.Fscanln(lines, &committed)
		}
		_ = victim.Wait()

		if _, err := os.Stat(path + "-journal"); err == nil {
			inMidCommit++
		}
		before, _ := os.Stat(path)
		s, err := OpenReadOnly(path)
		must(t, err)
		if stored = s.Len(); stored < committed || stored > committed+1 || s.Damage() != nil {
			t.Fatalf("%d captures after %d were committed; damage %v", stored, committed, s.Damage())
		}
		must(t, s.Close())
		if after, _ := os.Stat(path); after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime()) {
			t.Fatal("reading changed the file")
		}
	}
	t.Logf("%d captures; %d of %d kills fell in a commit", stored, inMidCommit, kills)
	record(t, path, stored, stored+1)
	wantSeries(t, read(t, path), 0, stored+1)
}

func TestFullDiskKeepsWhatWasRecordedAndTheChecks(t *testing.T) {
	path := tempPath(t)
	s, err := Open(path, circuit)
	must(t, err)
	must(t, s.BeginRun(monitor.Run{Circuit: circuit}))
	// SQLite fails in the same way at its page limit as on a full disk.
	_, err = s.db.Exec("PRAGMA max_page_count = 16")
	for err == nil {
		err = s.AddCapture(numbered(s.Len()))
	}
	wantError(t, err, "the disk is full")
	evidence := analysis.Evidence{Captures: []analysis.Capture{numbered(0), numbered(1)}}
	wantError(t, s.AddCheck(analysis.Check{Name: "x"}, evidence), "the disk is full")
	if got, err := s.Evidence("x"); err != nil || len(got.Captures) != 2 {
		t.Errorf("the unsaved check is gone: %v", err)
	}
	stored := s.Len()
	must(t, s.Close())
	record(t, path, stored, stored+1)
	wantSeries(t, read(t, path), 0, stored+1)
}

func TestDamagedSessionGivesUpWhatIsWhole(t *testing.T) {
	const captures = 20
	path := tempPath(t)
	record(t, path, 0, captures)
	whole, _ := os.ReadFile(path)
	middle := len(whole) / 2
	for name, damage := range map[string]func([]byte) []byte{
		"flipped bit": func(b []byte) []byte { b[middle+5000] ^= 1; return b },
		"blank pages": func(b []byte) []byte { clear(b[middle : middle+40000]); return b },
		"cut short":   func(b []byte) []byte { return b[:len(b)*3/4] },
	} {
		t.Run(name, func(t *testing.T) {
			path, out := tempPath(t), tempPath(t)
			damaged := damage(bytes.Clone(whole))
			must(t, os.WriteFile(path, damaged, 0o400))
			lost, err := Merge(context.Background(), out, []string{path}, func(int, int) {})
			must(t, err)
			saved := read(t, out)
			if len(lost) == 0 || saved.Len() < captures*2/3 || saved.Len() == captures {
				t.Errorf("saved %d of %d, and reported %q", saved.Len(), captures, lost)
			}
			for i := range saved.Len() {
				if c, err := saved.Capture(i); err != nil || !reflect.DeepEqual(c, numbered(int(c.Time.Unix()))) {
					t.Errorf("capture %d is not whole: %v", i, err)
				}
			}
			if after, _ := os.ReadFile(path); !bytes.Equal(after, damaged) {
				t.Error("the damaged file was changed")
			}
		})
	}
}

// BenchmarkOpenAndSeek opens a session of 2 GB and reads a capture from it.
func BenchmarkOpenAndSeek(b *testing.B) {
	path := tempPath(b)
	s, err := Open(path, circuit)
	must(b, err)
	must(b, s.BeginRun(monitor.Run{Circuit: circuit}))
	c := numbered(0)
	c.A.Windows[0].Volts = nil
	for i := range 50 {
		c.A.Windows[0].Volts = append(c.A.Windows[0].Volts, numbered(i).A.Windows[0].Volts...)
	}
	c.A.Length = c.A.Kept()
	for !s.OverLimit() {
		must(b, s.AddCapture(c))
	}
	must(b, s.Close())
	for b.Loop() {
		s, err := OpenReadOnly(path)
		must(b, err)
		_, err = s.Capture(rand.IntN(s.Len()))
		must(b, err)
		must(b, s.Close())
	}
}

func TestCapturesOutliveTheCircuitsEntry(t *testing.T) {
	path, out := tempPath(t), tempPath(t)
	record(t, path, 0, 3)
	db, err := connectWritable(path)
	must(t, err)
	_, err = db.Exec("UPDATE journal SET entry = x'00' WHERE n = 1")
	must(t, errors.Join(err, db.Close()))
	lost, err := Merge(t.Context(), out, []string{path}, nil)
	must(t, err)
	saved := read(t, out)
	if len(lost) != 1 || !reflect.DeepEqual(saved.Circuit(), circuit) {
		t.Errorf("circuit %+v, lost %q", saved.Circuit(), lost)
	}
	wantSeries(t, saved, 0, 3)
}

func TestPathsThatCannotHoldASession(t *testing.T) {
	path := tempPath(t)
	must(t, os.WriteFile(path+".lock", []byte("the gate's code"), 0o600))
	cases := map[string]string{"": "no name", t.TempDir(): "is a folder", path: "its lock would replace"}
	if link := tempPath(t); os.Symlink(tempPath(t), link) == nil {
		cases[link] = "which is not there"
	}
	for path, words := range cases {
		_, err := Open(path, circuit)
		wantError(t, err, words)
	}
}
