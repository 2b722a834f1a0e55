package passage

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
)

// Crossing is an exchange of pulses that was found in two records.
type Crossing struct {
	// Size is that of the weaker direction, as in [Arrival]; zero when there is no exchange.
	Size float64
	// Shots are the ends' own pulses.
	Shots [2]*shot.Shot
}

// probe is the pulse for which arrivals are sought before the real one's size is known.
var probe = analysis.Injection{Volts: 1, Width: 100e-9}

// sent is a pulse that may be an end's own.
type sent struct {
	at, volts float64
	shot      *shot.Shot
}

// Cross looks for an exchange in records that need not list their injections.
// Whatever the clocks' offset, the times from each end's own pulse to the
// other's add up to the round trip, and one of the two is negative. Echoes and
// stray discharges do not pair up like that.
func Cross(c analysis.Circuit, capture analysis.Capture, span float64) (Crossing, error) {
	var own [2][]sent
	var heard [2][]Arrival
	for i, e := range []analysis.End{analysis.A, analysis.B} {
		r := capture.Record(e)
		detector, err := NewDetector(c, e.Other(), probe, r)
		if err != nil {
			return Crossing{}, err
		}
		own[i], heard[i] = candidates(c, e, r, span), detector.Find(r)
	}
	transit := c.Delay(c.Length())
	var best Crossing
	for _, a := range own[0] {
		for _, b := range own[1] {
			pair := [2]sent{a, b}
			for later := range pair {
				first := 1 - later
				for _, early := range heard[later] {
					wait := pair[later].at - early.Time
					back, ok := answer(own[first], heard[first], pair[first], wait, transit)
					size := min(early.Size/pair[first].volts, back.Size/pair[later].volts)
					if wait > 2e-6+0.1*transit && ok && size > best.Size {
						best = Crossing{size, [2]*shot.Shot{a.shot, b.shot}}
					}
				}
			}
		}
	}
	return best, nil
}

// answer returns the arrival that follows a pulse by the other end's wait and the round trip.
// With each end's own pulse and the other's taken the wrong way round, a large pulse comes
// too early instead, and what arrives on time is only its echo.
func answer(large []sent, heard []Arrival, pulse sent, wait, transit float64) (Arrival, bool) {
	due := pulse.at + wait
	if slices.ContainsFunc(large, func(p sent) bool { return p.at > max(pulse.at, due-3*transit) && p.at < due+1.2*transit }) {
		return Arrival{}, false
	}
	return Strongest(heard, due+1.2*transit, due+3*transit)
}

// candidates returns the pulses of a record that are large enough to be its own.
// On a short cable the other end's may be the larger.
func candidates(c analysis.Circuit, e analysis.End, r *analysis.Record, span float64) []sent {
	const most = 4
	times := shot.Bursts(r, 0.5)
	if len(r.Injections) > 0 {
		times = []float64{r.Injections[0].Time}
	}
	var pulses []sent
	for _, at := range times[:min(len(times), most)] {
		s, err := shot.Cut([]*analysis.Record{r}, shot.Cutting{Span: span, At: at})
		if err != nil {
			continue
		}
		// From a break in a cable of little loss, an echo is nearly as large as its pulse.
		isEcho := slices.ContainsFunc(pulses, func(earlier sent) bool {
			return at-earlier.at < 2.3*c.Delay(c.Length()) && math.Abs(earlier.shot.Height) > math.Abs(s.Height)
		})
		if !isEcho {
			pulses = append(pulses, sent{at, volts(c, e, s), s})
		}
	}
	return pulses
}

// volts returns the height of the probe pulse that has the shot's area.
func volts(c analysis.Circuit, e analysis.End, s *shot.Shot) float64 {
	if s.Known() {
		return math.Abs(s.Pulse.Volts) * s.Pulse.Width / probe.Width
	}
	m, band := network.New(c), series.Grid(0.3e6, 1e6, 32)
	var logs float64
	for k, v := range s.Spectrum(band, 3*c.Delay(c.Length())+5e-6) {
		f := band[k]
		logs += math.Log(cmplx.Abs(v / (m.Solve(f).Injection(e).At(e) * m.A.Gain(f) * network.PulseSpectrum(probe, f))))
	}
	return math.Exp(logs / float64(len(band)))
}
