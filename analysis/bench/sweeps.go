package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Adapter holds sweeps of the adapter between instrument and cable, shorted and
// open where the cable begins. Either may be nil.
type Adapter struct{ Short, Open *analysis.Sweep }

// inverse returns the two-port that undoes the adapter at point i.
func (a Adapter) inverse(i int) network.ABCD {
	var series, shunt complex128
	if a.Short != nil {
		series = impedanceAt(*a.Short, i)
	}
	if a.Open != nil {
		shunt = 1 / (impedanceAt(*a.Open, i) - series)
	}
	return network.ABCD{A: 1, B: -series, C: -shunt, D: 1 + series*shunt}
}

// impedanceAt is that at port 1, kept finite for a perfect open circuit.
func impedanceAt(s analysis.Sweep, i int) complex128 {
	if s.S11[i] == 1 {
		return 1e12
	}
	return s.Impedance(i)
}

// prepare checks a sweep and those that go with it.
func (a Adapter) prepare(sample Sample, s analysis.Sweep, others ...*analysis.Sweep) error {
	if err := cmp.Or(sample.check(), checkSweep(s)); err != nil {
		return err
	}
	for _, other := range append(others, a.Short, a.Open) {
		if other == nil {
			continue
		}
		same := len(other.Frequencies) == len(s.Frequencies) && len(other.S11) == len(s.S11)
		for i := 0; same && i < len(s.Frequencies); i++ {
			same = math.Abs(other.Frequencies[i]-s.Frequencies[i]) <= 1e-5*s.Frequencies[i]
		}
		if !same {
			return errors.New("the sweeps have different frequencies: measure them all with the same settings")
		}
	}
	return nil
}

func checkSweep(s analysis.Sweep) error {
	if len(s.Frequencies) < 10 || len(s.S11) != len(s.Frequencies) {
		return fmt.Errorf("the sweep has %d points of S11: measure at least 10", len(s.S11))
	}
	var active int
	for _, r := range s.S11 {
		if cmplx.Abs(r) > 1.1 {
			active++
		}
	}
	if active > len(s.S11)/10 {
		return errors.New("the sweep reflects more than was sent, which no cable does: calibrate the instrument")
	}
	return nil
}

func (a Adapter) note(m *Measurement) {
	if a.Short == nil {
		m.Notes = append(m.Notes, "No sweep of the shorted adapter was given, so its inductance counts as part of the cable. The uncertainties leave that out.")
	}
}

// FromOpenShort measures a cable from its input impedance with the far end
// open and shorted (Li Eq. 4.5-4.7).
func FromOpenShort(sample Sample, open, short analysis.Sweep, adapter Adapter) (Measurement, error) {
	if err := adapter.prepare(sample, open, &short); err != nil {
		return Measurement{}, err
	}
	var waves []wave
	for i, f := range open.Frequencies {
		if f <= 0 {
			continue
		}
		undo := adapter.inverse(i)
		zOpen, zShort := undo.Input(impedanceAt(open, i)), undo.Input(impedanceAt(short, i))
		impedance := cmplx.Sqrt(zOpen * zShort)
		waves = append(waves, wave{f, cmplx.Log((impedance+zShort)/(impedance-zShort)) / 2, impedance})
	}
	return fromWrapped("open and short sweeps", sample, waves, math.Pi, adapter)
}

// FromTwoPort measures a cable from its S11 and S21 (Li Eq. 2.11). The same
// adapter is taken to be on both ends.
func FromTwoPort(sample Sample, s analysis.Sweep, adapter Adapter) (Measurement, error) {
	if err := adapter.prepare(sample, s); err != nil {
		return Measurement{}, err
	}
	if s.S21 == nil {
		return Measurement{}, errors.New("the sweep has no S21: measure through the cable and save two ports")
	}
	var waves []wave
	for i, f := range s.Frequencies {
		if f <= 0 {
			continue
		}
		r, t, reference := s.S11[i], s.S21[i], complex(s.Reference, 0)
		a := (1 - r*r + t*t) / (2 * t)
		whole := network.ABCD{A: a, B: reference * ((1+r)*(1+r) - t*t) / (2 * t), C: ((1-r)*(1-r) - t*t) / (2 * t * reference), D: a}
		undo := adapter.inverse(i)
		line := undo.Then(whole).Then(undo.Reversed())
		impedance := cmplx.Sqrt(line.B / line.C)
		waves = append(waves, wave{f, cmplx.Log(line.A + line.B/impedance), impedance})
	}
	return fromWrapped("S-parameters", sample, waves, 2*math.Pi, adapter)
}

func fromWrapped(method string, sample Sample, waves []wave, period float64, adapter Adapter) (Measurement, error) {
	waves, err := unwrap(waves, sample.Length, period)
	if err != nil {
		return Measurement{}, err
	}
	m, err := newMeasurement(method, sample, waves)
	if err == nil && m.Impedance < 0.5 {
		return m, errors.New("the impedance comes out as next to nothing: check the connections and which file is which")
	}
	adapter.note(&m)
	return m, err
}

// FromVoltageRatio measures velocity and loss from the voltage at the open far
// end over that at the near end, which the sweep holds as S21 (Lafaia Eq. 6.8).
func FromVoltageRatio(sample Sample, s analysis.Sweep) (Measurement, error) {
	if err := sample.check(); err != nil {
		return Measurement{}, err
	}
	if len(s.S21) < 10 {
		return Measurement{}, errors.New("the sweep needs at least 10 points of S21, the far voltage over the near one")
	}
	if highest := slowest / (2 * sample.Length); s.Frequencies[0] > highest {
		return Measurement{}, fmt.Errorf("the sweep starts at %s: start below %s, where the cable is under half a wavelength", si.Format(s.Frequencies[0], "Hz"), si.Format(highest, "Hz"))
	}
	if err := checkStep(s.Frequencies[0], s.Frequencies[1], sample.Length, 1); err != nil {
		return Measurement{}, err
	}
	var waves []wave
	var jumps []float64
	var perHertz complex128 // a running mean of the exponent over the frequency
	for i, f := range s.Frequencies {
		root := cmplx.Acosh(1 / s.S21[i])
		if f <= 0 || !finite(root) {
			continue
		}
		if len(waves) == 0 {
			if imag(root) < 0 {
				root = -root
			}
			waves, perHertz = append(waves, wave{f: f, exponent: root}), root/complex(f, 0)
			continue
		}
		// Of ±root + 2πjn, take the one that continues the curve.
		expected := perHertz * complex(f, 0)
		nearest := func(z complex128) complex128 {
			return z + complex(0, 2*math.Pi*math.Round(imag(expected-z)/(2*math.Pi)))
		}
		exponent := nearest(root)
		if other := nearest(-root); cmplx.Abs(other-expected) < cmplx.Abs(exponent-expected) {
			exponent = other
		}
		// A memory of one radian carries the mean past the places where the two meet.
		last := waves[len(waves)-1]
		step := f - last.f
		perHertz += (exponent/complex(f, 0) - perHertz) * complex(min(1, max(math.Abs(imag(perHertz))*step, 2*step/f)), 0)
		waves = append(waves, wave{f: f, exponent: exponent})
		if f < 2*statedFrequency || len(jumps) < 20 {
			jumps = append(jumps, cmplx.Abs(exponent-last.exponent*complex(f/last.f, 0)))
		}
	}
	if len(jumps) > 0 && series.Median(jumps) > 0.1 {
		return Measurement{}, errors.New("the ratio jumps about too much for a cable: check the probes and the calibration")
	}
	m, err := newMeasurement("voltage ratio", sample, waves)
	m.Reason = "a voltage ratio holds nothing about the impedance"
	return m, err
}
