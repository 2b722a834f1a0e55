package scpi

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

// joinWithin is how soon after one end the other must be armed to share its acquisition.
const joinWithin = time.Second

// shared is one oscilloscope behind the units of both ends.
type shared struct {
	unit analysis.Unit
	// turn is held over each call, and guards what follows.
	turn    chan struct{}
	request analysis.Acquisition
	// armedAt is zero once the acquisition has been collected, with records or a failure.
	armedAt time.Time
	waiting [2]bool
	records []*analysis.Record
	failure error
}

// end is one channel of a shared oscilloscope.
type end struct {
	analysis.Unit
	*shared
	index int
	input link.Input
	close func() error
}

// OpenEnds opens two channels of one oscilloscope as the units at A and B, with
// one connection and one trigger. It is released when both are closed.
func OpenEnds(ctx context.Context, system reconnect.System, a, b link.Address) (analysis.Units, error) {
	inputs, err := checkInputs(a.Input, b.Input)
	if err != nil {
		return analysis.Units{}, err
	}
	a.Baud, a.Serial = cmp.Or(a.Baud, b.Baud), cmp.Or(a.Serial, b.Serial)
	s := &shared{turn: make(chan struct{}, 1)}
	s.unit, err = reconnect.Open(ctx, system, func(ctx context.Context, conn *link.Conn, a link.Address) (reconnect.Instrument, error) {
		return connect(ctx, conn, a.Baud, inputs, func(records []*analysis.Record) { s.records = records })
	}, a)
	if err != nil {
		return analysis.Units{}, err
	}
	var closed atomic.Int32
	newEnd := func(i int) *end {
		return &end{s.unit, s, i, inputs[i], sync.OnceValue(func() error {
			if closed.Add(1) < 2 {
				return nil
			}
			return s.unit.Close()
		})}
	}
	return analysis.Units{A: newEnd(0), B: newEnd(1)}, nil
}

func (s *shared) inTurn(ctx context.Context, call func() error) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
		return call()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *end) Identity() analysis.Identity {
	id := e.unit.Identity()
	id.Can.SecondSensor = e.input.Second > 0
	return id
}

func (e *end) Link() analysis.Link {
	state := e.unit.Link()
	state.Address += fmt.Sprint("?ch=", e.input.Channel)
	return state
}

func (e *end) Arm(ctx context.Context, a analysis.Acquisition) error {
	return e.inTurn(ctx, func() error {
		if e.waiting[e.index] || a != e.request || time.Since(e.armedAt) > joinWithin {
			e.armedAt, e.waiting[e.index], e.records, e.failure = time.Time{}, false, nil, nil
			if e.failure = e.unit.Arm(ctx, a); e.failure != nil {
				return e.failure
			}
			e.request, e.armedAt = a, time.Now()
		}
		e.waiting[e.index] = true
		return nil
	})
}

func (e *end) Collect(ctx context.Context) (record *analysis.Record, err error) {
	err = e.inTurn(ctx, func() error {
		if !e.waiting[e.index] {
			return errNotArmed
		}
		e.waiting[e.index] = false
		if !e.armedAt.IsZero() {
			e.armedAt = time.Time{}
			_, e.failure = e.unit.Collect(ctx)
		}
		if e.failure == nil {
			record = e.records[e.index]
		}
		return e.failure
	})
	return record, err
}

func (e *end) Close() error { return e.close() }
