package locate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// The limits of a circuit.
const (
	maxSections = 500
	maxTravel   = 500e-6 // s, some 80 km
)

func positive(v float64) bool { return v > 0 && !math.IsInf(v, 0) }

func checkCircuit(c analysis.Circuit) error {
	if len(c.Sections) == 0 || len(c.Sections) > maxSections {
		return fmt.Errorf("the circuit has %d sections; location takes 1 to %d", len(c.Sections), maxSections)
	}
	for i, s := range c.Sections {
		if !positive(s.Length) || !positive(s.Cable.Velocity) || !positive(s.Cable.Impedance) {
			return fmt.Errorf("section %d of the circuit needs a length, a velocity and an impedance", i+1)
		}
	}
	if c.Delay(c.Length()) > maxTravel {
		return fmt.Errorf("a pulse takes more than %.0f µs over the circuit's %.0f m, which is too long to locate on", maxTravel*1e6, c.Length())
	}
	if !positive(c.Sensor.Transfer) {
		return errors.New("the circuit needs its sensor's transfer in volts per ampere")
	}
	return nil
}

// checkRecord returns an error that reads on from the record's name.
func checkRecord(r *analysis.Record) error {
	if !positive(r.Interval) || r.Length <= 0 {
		return errors.New("has no length or no sampling interval")
	}
	if sum := r.Start + r.Mains.Frequency + r.Mains.Phase; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("has a start or a mains phase that is not a number")
	}
	var next int
	for _, w := range r.Windows {
		if w.Offset < next || w.Offset+len(w.Volts) > r.Length {
			return errors.New("has windows that overlap or lie outside it")
		}
		next = w.Offset + len(w.Volts)
		if i := firstNotFinite(w.Volts); i >= 0 {
			return fmt.Errorf("has no number at sample %d", w.Offset+i)
		}
	}
	return nil
}

func firstNotFinite(volts []float32) int {
	const block = 1024
	for from := 0; from < len(volts); from += block {
		part := volts[from:min(from+block, len(volts))]
		// The sum of a block is finite only if all of it is, and sums are quick.
		var a, b, c, d float32
		rest := part
		for ; len(rest) >= 8; rest = rest[8:] {
			a, b, c, d = a+(rest[0]+rest[4]), b+(rest[1]+rest[5]), c+(rest[2]+rest[6]), d+(rest[3]+rest[7])
		}
		if sum := a + b + c + d; len(rest) == 0 && sum*0 == 0 {
			continue
		}
		for i, v := range part {
			if v*0 != 0 {
				return from + i
			}
		}
	}
	return -1
}

// silent returns an error for a capture in which a sensor shows no signal at all.
func silent(c analysis.Capture) error {
	varies := func(w analysis.Window) bool {
		return slices.ContainsFunc(w.Volts, func(v float32) bool { return v != w.Volts[0] })
	}
	for _, end := range ends {
		if r := c.Record(end); r != nil && !slices.ContainsFunc(r.Windows, varies) {
			return fmt.Errorf("the record from end %s holds no signal, not even noise; check the sensor and the channel", end)
		}
	}
	return nil
}
