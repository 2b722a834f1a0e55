package monitor

import (
	"context"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/guard"
	"github.com/pdstation/pdstation/analysis/locate"
)

// Captures are recorded captures, counted from zero.
type Captures interface {
	Len() int
	// Capture fails for one that is damaged; the others can still be read.
	Capture(i int) (analysis.Capture, error)
}

// Recording is a run with its captures. Change its Settings to analyse them in another way.
type Recording struct {
	Run
	Captures Captures
	Gaps     []Gap
	// Damage says what is known to be lost.
	Damage []string
}

// Replay analyses a whole recording. Progress may be nil.
func Replay(ctx context.Context, r Recording, progress func(done, total int)) (Result, error) {
	p, err := newPass(r)
	if err != nil {
		return Result{}, err
	}
	total := r.Captures.Len()
	// The next capture is read and unpacked while this one is analysed.
	ahead := make(chan loaded)
	go func() {
		defer close(ahead)
		for i := 0; i < total && ctx.Err() == nil; i++ {
			ahead <- load(r.Captures, i)
		}
	}()
	for c := range ahead {
		if p.add(c); progress != nil {
			progress(p.done, total)
		}
	}
	return p.result(), ctx.Err()
}

type loaded struct {
	analysis.Capture
	err error
}

func load(captures Captures, i int) (l loaded) {
	l.err = guard.Call(func() (err error) {
		l.Capture, err = captures.Capture(i)
		return err
	})
	return l
}

// pass is an analysis of a recording from its start.
type pass struct {
	recording  Recording
	locator    *locate.Locator
	done, lost int
	firstLoss  error
	// uncalibrated says why the calibrator's pulse was left out.
	uncalibrated string
	views        views
}

func newPass(r Recording) (p *pass, err error) {
	p = &pass{recording: r}
	// A pulse that no longer fits a corrected circuit must not lock the captures away.
	if p.locator, err = r.locator(); err != nil && r.Calibrator != nil {
		p.uncalibrated, r.Calibrator = fmt.Sprintf("The calibrator's pulse is left out: %v.", err), nil
		p.locator, err = r.locator()
	}
	return p, err
}

func (p *pass) add(c loaded) {
	p.done++
	if c.err == nil {
		p.views.add(c.Capture)
		c.err = p.locator.Add(c.Capture)
	}
	if c.err != nil {
		if p.lost++; p.lost == 1 {
			p.firstLoss = c.err
		}
	}
}

func (p *pass) result() Result {
	warnings := append(slices.Clone(p.recording.Damage), p.uncalibrated)
	if p.lost > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d captures are damaged and were left out (%v).", p.lost, p.done, p.firstLoss))
	}
	return newResult(p.locator, p.recording.Run, p.views, p.recording.Gaps, warnings...)
}
