package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// Surge is what is read off the records of a surge into an open cable, and the
// line that follows from it.
type Surge struct {
	Volts   float64 `json:"peak_v"`
	Amperes float64 `json:"peak_a"`
	// Period and Ratio, of one peak of the current to the next, are zero when it does not ring.
	Period   float64 `json:"period_s,omitempty"`
	Ratio    float64 `json:"peak_ratio,omitempty"`
	PeakTime float64 `json:"peak_time_s"`

	// Resistance includes that of the source and the earthing: it is not the cable's loss.
	Resistance  float64 `json:"resistance_ohm_per_m"`
	Inductance  float64 `json:"inductance_h_per_m"`
	Capacitance float64 `json:"capacitance_f_per_m"`
}

// Fit returns s with the R, L and C per metre of the series circuit that rings
// alike or, without ringing, of the critically damped one (Lafaia §4.1).
func (s Surge) Fit(length float64) Surge {
	if s.Period > 0 {
		impedance, omega := s.Volts/s.Amperes, 2*math.Pi/s.Period
		s.Inductance, s.Capacitance = impedance/omega, 1/(omega*impedance)
		s.Resistance = 2 * s.Inductance * math.Log(s.Ratio) / s.Period
	} else {
		s.Resistance = 2 * s.Volts / (math.E * s.Amperes)
		s.Inductance = s.Resistance * s.PeakTime / 2
		s.Capacitance = 4 * s.Inductance / (s.Resistance * s.Resistance)
	}
	// This gives the line's quarter-wave resonance the circuit's frequency and damping.
	spread := math.Pi / (2 * length)
	s.Resistance, s.Inductance, s.Capacitance = s.Resistance*spread, s.Inductance*spread, s.Capacitance*spread
	return s
}

// Velocity returns the wave's, in m/s, after [Surge.Fit]. Test leads of the
// given inductance slow the ringing, and are allowed for.
func (s Surge) Velocity(length, leads float64) float64 {
	velocity := 1 / math.Sqrt(s.Inductance*s.Capacitance)
	omega := math.Pi * velocity / (2 * length)
	return omega * length / math.Atan2(math.Sqrt(s.Inductance/s.Capacitance), omega*leads)
}

// current returns the fitted circuit's response to a step.
func (s Surge) current(length, t float64) float64 {
	inductance, capacitance := s.Inductance*2*length/math.Pi, s.Capacitance*2*length/math.Pi
	damping := s.Resistance / (2 * s.Inductance)
	shape := t
	if omega := cmplx.Sqrt(complex(1/(inductance*capacitance)-damping*damping, 0)); s.Period > 0 {
		shape = real(cmplx.Sin(omega*complex(t, 0)) / omega)
	}
	return s.Volts / inductance * math.Exp(-damping*t) * shape
}

func (s Surge) facts() []figure.Fact {
	ringing := "none; the current peaks after " + si.Format(s.PeakTime, "s")
	if s.Period > 0 {
		ringing = fmt.Sprintf("period %s, peak ratio %.3g", si.FormatDigits(s.Period, "s", 4), s.Ratio)
	}
	return []figure.Fact{
		{Label: "First peaks", Value: si.Format(s.Volts, "V") + ", " + si.Format(s.Amperes, "A")},
		{Label: "Ringing", Value: ringing},
		{Label: "R, L, C", Value: si.Format(s.Resistance*1e3, "Ω/km") + ", " + si.Format(s.Inductance*1e3, "H/km") + ", " + si.Format(s.Capacitance*1e3, "F/km")},
	}
}

// FromSurge measures whichever mode a surge generator drove, from the volts and
// amperes at the near end of an open cable. leads is the test leads' inductance.
func FromSurge(sample Sample, voltage, current analysis.Trace, leads float64) (Measurement, error) {
	if err := cmp.Or(sample.check(), within("lead inductance", leads, 0, 1e-3, "H")); err != nil {
		return Measurement{}, err
	}
	v, err := newShot(voltage)
	if err != nil {
		return Measurement{}, fmt.Errorf("voltage: %w", err)
	}
	i, err := newShot(current)
	if err != nil {
		return Measurement{}, fmt.Errorf("current: %w", err)
	}
	// Averaging keeps the noise from adding to the peaks.
	v, i = v.coarse(i.width), i.coarse(i.width)
	s, err := readSurge(v, i)
	if err != nil {
		return Measurement{}, err
	}
	s = s.Fit(sample.Length)
	impedance, velocity := math.Sqrt(s.Inductance/s.Capacitance), s.Velocity(sample.Length, leads)/1e6
	if !(velocity > 10 && velocity < fastest/1e6 && impedance > 1 && impedance < 600) {
		return Measurement{}, fmt.Errorf("the surge gives %.3g Ω and %.3g m/µs, which no cable has: check the length, the channels and the probes' scales", impedance, velocity)
	}
	m := Measurement{Method: "surge test", Length: sample.Length, Surge: &s,
		Reason: "the fitted resistance includes the source and the earthing, so it does not give the cable's loss",
		Notes:  []string{"Ringing is slower than a pulse: do not calibrate PD location on this velocity."}}
	// How far the field tests in Lafaia §3.1 lay from the cable's geometry.
	impedanceShare, velocityShare := 0.12, math.Hypot(0.07, sample.share())
	if s.Period == 0 {
		impedanceShare, velocityShare = 0.5, 0.8
		m.Notes = append(m.Notes, "The current does not ring, so it is taken as critically damped. That is only an order of magnitude.")
	}
	m.Mode = Mode{Name: "as driven", Point: Point{Frequency: 1 / (4 * sample.Length * math.Sqrt(s.Inductance*s.Capacitance)), Impedance: impedance, Velocity: velocity},
		ImpedanceUncertainty: impedanceShare * impedance, VelocityUncertainty: velocityShare * velocity, Curve: []Point{}}
	start, span := riseTime(i), max(5*s.Period, 8*s.PeakTime)
	measured, fitted := figure.Series{Name: "measured"}, figure.Series{Name: "R, L, C"}
	for t := 0.0; t < min(span, i.time(len(i.y)-1)-start); t += span / 1000 {
		measured.X, measured.Y, fitted.Y = append(measured.X, t), append(measured.Y, i.at(start+t)), append(fitted.Y, s.current(sample.Length, t))
	}
	fitted.X = measured.X
	m.plots = []figure.Plot{{Title: "Surge current", X: timeAxis, Y: figure.Axis{Label: "Current", Unit: "A"}, Series: []figure.Series{measured, fitted}}}
	return m, nil
}

// riseTime returns when the pulse leaves the baseline.
func riseTime(s shot) float64 {
	k := min(s.index(0), len(s.y)-1)
	for k > 0 && s.y[k] > s.height/20 {
		k--
	}
	return s.time(k)
}

// lobe is a half cycle of the ringing.
type lobe struct{ start, peak, peakTime float64 }

func lobes(s shot) []lobe {
	threshold := max(s.height/10, 5*s.noise)
	found, sign, crossing := []lobe{{start: riseTime(s)}}, 1.0, 0.0
	for k := max(s.index(0), 1); k < len(s.y) && len(found) < 8; k++ {
		y, before := sign*s.y[k], sign*s.y[k-1]
		if before >= 0 && y < 0 {
			crossing = s.time(k) - s.interval*y/(y-before)
		}
		if y < -threshold {
			found, sign, y = append(found, lobe{start: crossing}), -sign, -y
		}
		if last := &found[len(found)-1]; y > last.peak {
			last.peak, last.peakTime = y, s.time(k)
		}
	}
	return found
}

func readSurge(v, i shot) (Surge, error) {
	l := lobes(i)
	s := Surge{Amperes: l[0].peak, PeakTime: l[0].peakTime - l[0].start}
	for _, y := range v.y[:v.index(riseTime(v)+s.PeakTime+v.interval)] {
		s.Volts = max(s.Volts, y)
	}
	switch {
	case len(l) >= 4:
		cycles := (len(l) - 2) / 2
		s.Period = (l[1+2*cycles].start - l[1].start) / float64(cycles)
		// Swings from peak to peak cancel the offset that the surge's tail drives.
		s.Ratio = (l[0].peak + l[1].peak) / (l[2].peak + l[3].peak)
		if len(l) == 4 {
			s.Ratio = l[0].peak / l[2].peak // the record may end within the last lobe
		}
	case len(l) == 3:
		s.Period, s.Ratio = l[2].start-l[0].start, l[0].peak/l[2].peak
	case len(l) == 2 && l[1].peak > l[0].peak/2, math.Abs(i.y[len(i.y)-1]) > l[0].peak/2:
		return s, errors.New("the record ends while the current is still large: record at least two periods of the ringing")
	}
	if s.Period > 0 && s.Ratio <= 1 {
		return s, errors.New("the ringing does not decay: check the current channel for clipping")
	}
	return s, nil
}
