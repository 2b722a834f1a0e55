package emulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

const (
	minRate           = 5e6
	maxRate           = 250e6
	minSamples        = 64
	maxSamples        = 1 << 23
	defaultPulseWidth = 100e-9
)

// unit is the emulated instrument at one end.
type unit struct {
	emulator *Emulator
	end      analysis.End
	armed    atomic.Pointer[shot]
	closed   chan struct{}
	closing  sync.Once
}

func newUnit(e *Emulator, end analysis.End) *unit {
	return &unit{emulator: e, end: end, closed: make(chan struct{})}
}

var (
	errOff    = fmt.Errorf("%w: the unit does not answer; check that it has power", analysis.ErrLinkDown)
	errClosed = errors.New("the unit is closed")
)

// Identity implements [analysis.Unit].
func (u *unit) Identity() analysis.Identity {
	config := u.emulator.config
	return analysis.Identity{
		Maker: "pdstation", Model: "Emulated unit", Firmware: "1", Emulated: true,
		Serial: fmt.Sprintf("EMU-%d-%s", config.Seed, u.end),
		Can: analysis.Capabilities{
			Record: true, Inject: true, Answer: true, Windows: true, Sweep: true, MainsPhase: true,
			SharedClock: config.SharedClock, SecondSensor: config.SecondSensor, Ferrite: config.Ferrite,
			MaxRate: maxRate, MaxSamples: maxSamples, MinFrequency: minFrequency, MaxFrequency: maxFrequency,
		},
	}
}

// Link implements [analysis.Unit].
func (u *unit) Link() analysis.Link {
	link := analysis.Link{Address: "emulated " + string(u.end), Up: true}
	if err := u.ready(context.Background()); err != nil {
		link.Up, link.Problem = false, err.Error()
	}
	return link
}

func (u *unit) ready(ctx context.Context) error {
	select {
	case <-u.closed:
		return errClosed
	default:
	}
	if u.emulator.present().fittings.at(u.end).off {
		return errOff
	}
	return ctx.Err()
}

// Arm implements [analysis.Unit].
func (u *unit) Arm(ctx context.Context, a analysis.Acquisition) error {
	if err := u.ready(ctx); err != nil {
		return err
	}
	a.Role = cmp.Or(a.Role, analysis.Listen)
	a.Duration, a.Rate = cmp.Or(a.Duration, 20e-3), cmp.Or(a.Rate, 50e6)
	a.PulseVolts, a.PulseWidth = cmp.Or(a.PulseVolts, 5), cmp.Or(a.PulseWidth, defaultPulseWidth)
	a.AnswerDelay, a.Wait = cmp.Or(a.AnswerDelay, 80e-6), cmp.Or(a.Wait, 3*time.Second)
	if err := u.accepts(a); err != nil {
		return err
	}
	u.armed.Store(u.emulator.join(u.end, a))
	return nil
}

func (u *unit) accepts(a analysis.Acquisition) error {
	config := u.emulator.config
	switch count := math.Round(a.Duration * a.Rate); {
	case a.Role != analysis.Listen && a.Role != analysis.Ping && a.Role != analysis.Lead && a.Role != analysis.Follow:
		return fmt.Errorf("the unit knows no role %q: %w", a.Role, errors.ErrUnsupported)
	case !a.At.IsZero() && !config.SharedClock:
		return fmt.Errorf("the unit has no shared clock: %w", errors.ErrUnsupported)
	case a.SecondSensor && !config.SecondSensor:
		return fmt.Errorf("the unit has no second sensor: %w", errors.ErrUnsupported)
	case a.FerriteOn && !config.Ferrite:
		return fmt.Errorf("the unit has no switched ferrite: %w", errors.ErrUnsupported)
	case !(a.Rate >= minRate && a.Rate <= maxRate):
		return fmt.Errorf("the unit samples at %g to %g MS/s", minRate/1e6, maxRate/1e6)
	case !(count >= minSamples && count <= maxSamples):
		return fmt.Errorf("the unit records %d to %d samples, not %.0f", minSamples, maxSamples, count)
	case !(math.Abs(a.PulseVolts) <= 200 && a.PulseWidth >= 5e-9 && a.PulseWidth <= 5e-6):
		return errors.New("the unit injects pulses of up to 200 V, 5 ns to 5 µs wide")
	case !(a.AnswerDelay > 0 && a.Window >= 0):
		return errors.New("the answer delay and the window cannot be negative")
	}
	return nil
}

// Collect implements [analysis.Unit].
func (u *unit) Collect(ctx context.Context) (*analysis.Record, error) {
	if err := u.ready(ctx); err != nil {
		return nil, err
	}
	s := u.armed.Swap(nil)
	if s == nil {
		return nil, errors.New("the unit is not armed")
	}
	u.emulator.mu.Lock()
	request := **s.requests.at(u.end)
	u.emulator.mu.Unlock()
	if request.Role == analysis.Follow {
		if err := u.wait(ctx, request.Wait, s.company); err != nil {
			return nil, err
		}
	}
	u.emulator.seal(s)
	if err := u.pace(ctx, request.Duration); err != nil {
		return nil, err
	}
	return s.record(u.end), nil
}

// pace takes as long as a unit might over a record of that duration in seconds.
func (u *unit) pace(ctx context.Context, duration float64) error {
	if !u.emulator.config.Paced {
		return nil
	}
	return u.wait(ctx, 10*time.Millisecond+time.Duration(8*duration*float64(time.Second)), nil)
}

func (u *unit) wait(ctx context.Context, limit time.Duration, done <-chan struct{}) error {
	select {
	case <-done:
	case <-time.After(limit):
	case <-u.closed:
		return errClosed
	case <-ctx.Done():
	}
	return ctx.Err()
}

// Close implements [analysis.Unit].
func (u *unit) Close() error {
	u.closing.Do(func() { close(u.closed) })
	return nil
}
