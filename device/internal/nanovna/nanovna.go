// Package nanovna drives NanoVNA network analysers: the H and H4 through their
// text shell, and the V2 and LiteVNA through their binary registers. Sweeps
// come back raw, for the host to calibrate together with the probe.
package nanovna

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

// ErrTinySA refuses the spectrum analyser that has a NanoVNA's shell and USB identity.
var ErrTinySA = errors.New("this is a tinySA, a spectrum analyser, which cannot measure reflection; use a NanoVNA")

var errNoRecords = fmt.Errorf("a network analyser cannot record waveforms (%w)", errors.ErrUnsupported)

const (
	minFrequency = 50e3 // Hz, which every model reaches
	maxPoints    = 20_001
	maxAverages  = 64
	// patience is how long an idle analyser may take to answer.
	patience = 3 * time.Second
)

// segment is a stretch of a sweep that the analyser takes in one go. Analysers count whole hertz.
type segment struct {
	start, step int64
	points      int
}

func (s segment) frequency(i int) int64 { return s.start + int64(i)*s.step }

// firmware is one of the two protocols.
type firmware interface {
	// measure returns S11 at each point of a segment.
	measure(ctx context.Context, s segment) ([]complex128, error)
	// release gives the analyser its own display back, and fails unless it answers.
	release(ctx context.Context) error
}

type analyser struct {
	firmware
	identity      analysis.Identity
	segmentPoints int
}

// Connect finds out which protocol the analyser speaks.
func Connect(ctx context.Context, conn *link.Conn, address link.Address) (reconnect.Instrument, error) {
	a, err := greet(ctx, conn)
	if err != nil {
		return nil, link.Silent(err)
	}
	// They have no serial number, so the address may give one to tell their calibrations apart.
	a.identity.Serial = address.Serial
	a.identity.Can.Sweep, a.identity.Can.MinFrequency = true, minFrequency
	return a, nil
}

func greet(ctx context.Context, conn *link.Conn) (*analyser, error) {
	// An earlier program may have left a sweep running.
	const quiet = 150 * time.Millisecond
	for began := time.Now(); ; {
		if _, err := conn.Receive(ctx, quiet); errors.Is(err, link.ErrTimeout) {
			break
		} else if err != nil {
			return nil, err
		} else if time.Since(began) > 3*patience {
			return nil, link.Garbled("it talks without being asked, which no NanoVNA does")
		}
	}
	// The zeros end a V2's half-sent command, and the shell ignores them. A V2
	// answers the carriage return with a 2, and the shell with its prompt.
	if err := conn.Send(ctx, append(make([]byte, 8), opIndicate)); err != nil {
		return nil, err
	}
	in := &link.Reader{Conn: conn}
	first, err := in.Exactly(ctx, 1, patience)
	if err != nil {
		return nil, err
	}
	if first[0] == indication {
		return greetRegisters(ctx, in)
	}
	return greetShell(ctx, in)
}

func (a *analyser) Identity() analysis.Identity { return a.identity }

func (a *analyser) BytesPerSecond() float64 { return 0 }

func (a *analyser) Check(ctx context.Context) error { return link.Silent(a.release(ctx)) }

func (a *analyser) Arm(context.Context, analysis.Acquisition) error { return errNoRecords }

func (a *analyser) Collect(context.Context) (*analysis.Record, error) { return nil, errNoRecords }

func (a *analyser) Sweep(ctx context.Context, r analysis.SweepRange) (analysis.Sweep, error) {
	whole, err := a.plan(r)
	if err != nil {
		return analysis.Sweep{}, err
	}
	sweep := analysis.Sweep{Reference: 50, Frequencies: make([]float64, whole.points), S11: make([]complex128, whole.points)}
	for i := range sweep.Frequencies {
		sweep.Frequencies[i] = float64(whole.frequency(i))
	}
	// Segments of equal size, so that the last is never a single point.
	averages, count := cmp.Or(r.Averages, 1), (whole.points+a.segmentPoints-1)/a.segmentPoints
	for pass := range averages * count {
		k := pass % count
		from, to := k*whole.points/count, (k+1)*whole.points/count
		values, err := a.measure(ctx, segment{whole.frequency(from), whole.step, to - from})
		if err != nil {
			return analysis.Sweep{}, link.Silent(err)
		}
		for i, v := range values {
			sweep.S11[from+i] += v / complex(float64(averages), 0)
		}
	}
	return sweep, a.Check(ctx)
}

func (a *analyser) plan(r analysis.SweepRange) (segment, error) {
	from, to, points := cmp.Or(r.From, minFrequency), cmp.Or(r.To, 10e6), cmp.Or(r.Points, 401)
	switch top := a.identity.Can.MaxFrequency; {
	case points < 2 || points > maxPoints || r.Averages < 0 || r.Averages > maxAverages:
		return segment{}, fmt.Errorf("a sweep takes 2 to %d points and up to %d averages", maxPoints, maxAverages)
	case !(from >= minFrequency && to <= top && to-from >= float64(points)):
		return segment{}, fmt.Errorf("a sweep must rise, by a hertz a point or more, between %s and %s", si.Format(minFrequency, "Hz"), si.Format(top, "Hz"))
	}
	return segment{int64(math.Round(from)), int64((to - from) / float64(points-1)), points}, nil
}
