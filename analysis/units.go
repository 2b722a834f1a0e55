package analysis

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/analysis/internal/guard"
)

// Units are the instruments at the two ends. An end without one is nil.
type Units struct {
	A, B Unit
}

// At returns the unit at an end, or nil.
func (u Units) At(e End) Unit {
	if e == B {
		return u.B
	}
	return u.A
}

// Emulated reports whether any of the units is an emulation.
func (u Units) Emulated() bool {
	return u.A != nil && u.A.Identity().Emulated || u.B != nil && u.B.Identity().Emulated
}

// Close closes the units that are present.
func (u Units) Close() error {
	var errs []error
	for _, unit := range []Unit{u.A, u.B} {
		if unit != nil {
			errs = append(errs, unit.Close())
		}
	}
	return errors.Join(errs...)
}

// Capture runs one acquisition at each end whose request has a role, arming a
// follower first, and collects both records at the same time.
func (u Units) Capture(ctx context.Context, a, b Acquisition) (Capture, error) {
	capture := Capture{Time: time.Now().UTC()}
	type part struct {
		end     End
		request Acquisition
		record  **Record
	}
	parts := []part{{B, b, &capture.B}, {A, a, &capture.A}}
	if a.Role == Follow {
		parts[0], parts[1] = parts[1], parts[0]
	}
	for _, p := range parts {
		if p.request.Role == "" {
			continue
		}
		if u.At(p.end) == nil {
			return Capture{}, fmt.Errorf("no unit is connected at end %s", p.end)
		}
		if err := u.At(p.end).Arm(ctx, p.request); err != nil {
			return Capture{}, fmt.Errorf("unit %s: %w", p.end, err)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, p := range parts {
		if p.request.Role == "" {
			continue
		}
		collect := func() (err error) {
			*p.record, err = u.At(p.end).Collect(ctx)
			return err
		}
		group.Go(func() error {
			if err := guard.Call(collect); err != nil {
				return fmt.Errorf("unit %s: %w", p.end, err)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return Capture{}, err
	}
	return capture, nil
}
