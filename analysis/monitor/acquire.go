package monitor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

// arrival is what one attempt at a capture brought.
type arrival struct {
	capture *analysis.Capture
	gap     *Gap   // one that has just ended
	problem string // why a gap goes on
	err     error  // ends the run
}

// retryEvery is how often a link that is down is tried.
const retryEvery = 250 * time.Millisecond

// acquire sends arrivals until the run is over. The receiver takes every one.
func acquire(ctx context.Context, chosen roles, out chan<- arrival) {
	units, o := chosen.units, chosen.options
	var outage string
	last := time.Now() // of the last capture
	var down time.Time
	gap := func() *Gap {
		if outage == "" {
			return nil
		}
		return &Gap{From: last.UTC(), To: time.Now().UTC(), Reason: outage}
	}
	for n := 0; o.Records == 0 || n < o.Records; {
		a, b := chosen.requests(n)
		c, err := units.Capture(ctx, a, b)
		if outage == "" && slept(last) {
			outage = "the computer slept, or its clock was set"
		}
		switch {
		case ctx.Err() != nil:
			out <- arrival{gap: gap()}
			return
		case err == nil:
			if chosen.triggered {
				c.Time = time.Now().UTC() // the trigger may have come hours after the arming
			}
			out <- arrival{capture: &c, gap: gap()}
			outage, last, down = "", time.Now(), time.Time{}
			n++
			continue
		case down.IsZero():
			outage, down = err.Error(), time.Now()
		}
		if !errors.Is(err, analysis.ErrLinkDown) {
			out <- arrival{err: err}
			return
		}
		if o.Patience > 0 && time.Since(down) > o.Patience {
			out <- arrival{gap: gap(), err: fmt.Errorf("no data for %v: %w", o.Patience, err)}
			return
		}
		out <- arrival{problem: err.Error()}
		select {
		case <-ctx.Done():
		case <-time.After(retryEvery):
		}
	}
}

// slept reports whether the wall clock has run ahead of the monotonic one, which stops in sleep.
func slept(since time.Time) bool {
	return time.Since(since.Round(0))-time.Since(since) > 2*time.Second
}
