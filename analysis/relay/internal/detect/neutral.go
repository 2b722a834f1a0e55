package detect

import "math/cmplx"

// Where the neutral is isolated, or earthed through a coil or a resistor, an
// earth fault may draw less than a load does. What shows it is the neutral's voltage.

// displacement is the share of the phase voltage from which the neutral counts as displaced.
const displacement = 0.15

func zeroSequence(z [3]complex128) complex128 { return (z[0] + z[1] + z[2]) / 3 }

// displaced reports whether the neutral has moved while the voltages between phases have not.
func (d disturbance) displaced(s state) bool {
	positive, negative := d.sequences(s.dv)
	zero := cmplx.Abs(zeroSequence(s.dv))
	return d.CT <= Secondary && zero > displacement*d.volts(s) && zero > dominance*max(cmplx.Abs(positive), cmplx.Abs(negative))
}

// volts returns the peak phase voltage, which a displaced neutral leaves alone.
func (d disturbance) volts(s state) float64 {
	positive, _ := d.sequences(s.v)
	return cmplx.Abs(positive)
}

// displacedBy returns the faulted phase. A sound feeder charges its three phases
// alike, so a negative sequence that its load cannot explain places the fault on this one.
func (d disturbance) displacedBy(s state) (phase int, upstream bool) {
	_, current := d.sequences(s.di)
	_, voltage := d.sequences(s.dv)
	common := zeroSequence(s.di)
	if cmplx.Abs(current) < 2*d.load*cmplx.Abs(voltage)/d.volts(s)+0.05*cmplx.Abs(common)+largest(d.noise)/2 {
		_, _, phase = ranked(magnitudes(s.v))
		return phase, true
	}
	phase, _, _ = ranked(magnitudes([3]complex128{s.di[0] - common, s.di[1] - common, s.di[2] - common}))
	return phase, false
}

// neutralHolds returns the sample until which the neutral stays as far out as
// it went, and so the fault lasts, and that at which it is back. A coil lets it ring on for cycles.
func (d disturbance) neutralHolds(volts float64) (until, back int) {
	const step, sagged = cycle / 8, 0.95
	before := zeroSequence(phasors(d.v, d.onset-cycle-cycle/16, d.onset-cycle/16))
	var farthest float64
	until = d.onset
	for k := d.onset; k+cycle <= d.end; k += step {
		shift := cmplx.Abs(zeroSequence(phasors(d.v, k, k+cycle)) - before)
		if k >= d.onset+3*half && shift < displacement/3*volts {
			return until, k
		}
		// The first cycle holds the transient, and proves nothing about the second.
		if k >= d.onset+half {
			farthest = max(farthest, shift)
		}
		if k >= d.onset+5*cycle/4 && shift >= sagged*farthest && shift > displacement*volts {
			if until = k + cycle*3/4; k+step+cycle > d.end {
				until = d.end
			}
		}
	}
	return until, d.end
}
