package scpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	pollEvery = 40 * time.Millisecond
	// staleFor is how long a stopped state may be left over from before arming.
	staleFor = 500 * time.Millisecond
	// forceEvery repeats a forced trigger, which is ignored until the memory before it has filled.
	forceEvery = time.Second
	// longestRecord is more than the deepest memory lasts at the lowest rate.
	longestRecord = 10 * time.Second
	// shortWait replaces a bounded wait after one in vain, so that an average
	// of many records does not take minutes to find no calibrator.
	shortWait   = time.Second
	boundedWait = time.Hour
)

var errNotArmed = errors.New("the oscilloscope has not been armed")

func (s *scope) Arm(ctx context.Context, a analysis.Acquisition) error {
	s.request = nil
	if a.Role != analysis.Listen && a.Role != "" || a.FerriteOn || a.Window > 0 || !a.At.IsZero() {
		return fmt.Errorf("an oscilloscope only listens, for whole records on its own trigger (%w)", errors.ErrUnsupported)
	}
	if a.SecondSensor && !slices.ContainsFunc(s.inputs, func(in link.Input) bool { return in.Second > 0 }) {
		return fmt.Errorf("name the direction sensor's channel in the address, as ?second=2 (%w)", errors.ErrUnsupported)
	}
	// Errors from before are not about this acquisition.
	var err error
	for tries, old := 0, "?"; err == nil && old != "" && tries < 16; tries++ {
		old, err = s.complaint(ctx, s.port)
	}
	if err == nil {
		err = s.checkPanel(ctx)
	}
	if err == nil {
		err = s.start(ctx)
	}
	if err = s.reported(ctx, err); err == nil {
		s.request = &a
	}
	return err
}

func (s *scope) start(ctx context.Context) error {
	err := s.single(ctx, s.port)
	s.armedAt = time.Now()
	return err
}

// Collect waits for the trigger, and forces one once the request's Wait is over.
func (s *scope) Collect(ctx context.Context) (*analysis.Record, error) {
	request := s.request
	if s.request = nil; request == nil {
		return nil, errNotArmed
	}
	const mostRepeats = 3
	for range mostRepeats {
		ran, err := s.await(ctx, request.Wait)
		var records []*analysis.Record
		before := s.latest
		if err == nil {
			records, err = s.fetch(ctx, request.SecondSensor)
		}
		if err = s.reported(ctx, err); err != nil {
			return nil, err
		}
		// An oscilloscope that never started shows its last record again, whose pulses must not count twice.
		volts := records[0].Windows[0].Volts
		if ran || s.latest != before || slices.Min(volts) == slices.Max(volts) {
			if s.deliver != nil {
				s.deliver(records)
			}
			return records[0], nil
		}
		if err := s.start(ctx); err != nil {
			return nil, err
		}
	}
	return nil, errors.New("the oscilloscope takes no new record; close any dialogue on its screen, and leave its history mode")
}

// await returns when the acquisition is over, and says whether it is known to have run.
func (s *scope) await(ctx context.Context, wait time.Duration) (ran bool, err error) {
	patient := wait
	if s.missed && wait < boundedWait {
		patient = min(wait, shortWait)
	}
	var forced time.Time
	for ran = !s.stale; err == nil; err = link.Pause(ctx, pollEvery) {
		stopped, err := s.stopped(ctx, s.port)
		waited := time.Since(s.armedAt)
		switch {
		case err != nil:
			return false, err
		case stopped && (ran || waited > staleFor):
			if wait > 0 {
				s.missed = !forced.IsZero()
			}
			return ran, nil
		case stopped:
			continue
		case !forced.IsZero() && waited-patient > 2*longestRecord:
			return false, errors.New("the oscilloscope does not finish a record even when forced; shorten its time base, and take it out of roll mode")
		case waited >= patient && time.Since(forced) > forceEvery:
			if err := s.force(ctx, s.port); err != nil {
				return false, err
			}
			forced = time.Now()
		}
		ran = true
	}
	return false, err
}

// fetch reads a record for each input.
func (s *scope) fetch(ctx context.Context, withSecond bool) ([]*analysis.Record, error) {
	var records []*analysis.Record
	var sum uint32
	for _, in := range s.inputs {
		w, err := s.read(ctx, s.port, in.Channel)
		if err != nil {
			return nil, err
		}
		sum = crc32.Update(sum, crc32.IEEETable, w.data)
		r := w.record()
		r.Start, r.SharedClock = r.Start-in.Delay, len(s.inputs) > 1
		if withSecond && in.Second > 0 {
			second, err := s.read(ctx, s.port, in.Second)
			if err != nil || second.points != w.points {
				return nil, cmp.Or(err, link.Garbled("channels %d and %d differ in length", in.Channel, in.Second))
			}
			r.Windows[0].Second = second.record().Windows[0].Volts
		}
		records = append(records, r)
	}
	s.latest = sum
	return records, nil
}
