package relay

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
	"github.com/pdstation/pdstation/analysis/si"
)

// Limits of a record.
const (
	leastPerCycle = 8
	leastCycles   = 2
	mostSeconds   = 600
	mostSamples   = 1 << 24
)

// Channels settles what a record leaves open. The zero value suits most records.
type Channels struct {
	// Currents and Voltages name the channels of phases A, B and C.
	Currents, Voltages []string
	// Frequency is the nominal mains frequency. The true one is measured.
	Frequency float64
}

// Record is the three phase currents of a relay record, and its phase voltages if it has them.
type Record struct {
	wave               wave.Record
	currents, voltages []string
	notes              []string
	// waveless is set when no channel holds a steady mains wave.
	waveless bool
}

// NewRecord finds the phase channels by their phase, unit and name, and puts them on one time axis.
func NewRecord(traces []analysis.Trace, c Channels) (*Record, error) {
	i, currentNote, err := currents.choose(traces, c.Currents)
	if err != nil {
		return nil, err
	}
	if i == nil {
		return nil, fmt.Errorf("three phase currents were not found among its channels (%s); if it has them, name them, as --currents IA,IB,IC", list(traces))
	}
	v, voltageNote, err := voltages.choose(traces, c.Voltages)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(v, varies) {
		v, voltageNote = nil, ""
	}
	r := &Record{currents: channelNames(i), voltages: channelNames(v)}
	r.notes = slices.DeleteFunc([]string{currentNote, voltageNote}, func(note string) bool { return note == "" })
	if err := r.align(slices.Concat(i, v)); err != nil {
		return nil, err
	}
	return r, r.tune(cmp.Or(c.Frequency, 50))
}

// align samples every channel at the times of the first, made even.
func (r *Record) align(traces []analysis.Trace) error {
	for _, t := range traces {
		if len(t.Samples) < 4 || !(t.Interval > 0) {
			return fmt.Errorf("channel %s has %d samples at steps of %g s, which is no waveform", t.Name, len(t.Samples), t.Interval)
		}
		if slices.ContainsFunc(t.Samples, func(x float32) bool { return !(math.Abs(float64(x)) < 1e12) }) {
			return fmt.Errorf("channel %s holds a value that is no voltage or current; check its multiplier", t.Name)
		}
	}
	first := traces[0]
	n := len(first.Samples)
	r.wave.Start, r.wave.Interval = first.Time(0), first.Interval
	if first.Times != nil {
		var end float64
		r.wave.Start, end, r.wave.Interval = unbroken(traces[:3])
		count := (end-r.wave.Start)/r.wave.Interval + 1
		if !(count >= 4 && count <= 16*float64(n)) {
			return errors.New("its samples are so unevenly spaced that most of an even record would be made up")
		}
		if r.wave.Start != first.Time(0) || end != first.Time(n-1) {
			r.notes = append(r.notes, fmt.Sprintf("The record has gaps or slow parts, so only the unbroken stretch with the largest current is used, from %.3f to %.3f s.", r.wave.Start, end))
		}
		n = int(count)
	}
	if seconds := float64(n) * r.wave.Interval; seconds > mostSeconds || n > mostSamples {
		return fmt.Errorf("it holds %d samples over %s, and the limits are %d and %d s; export a shorter stretch", n, si.Format(seconds, "s"), mostSamples, mostSeconds)
	}
	for k, t := range traces {
		x := make([]float64, n)
		aligned := t.Times == nil && t.Start == r.wave.Start && t.Interval == r.wave.Interval && len(t.Samples) >= n
		for j := range x {
			if aligned {
				x[j] = float64(t.Samples[j])
			} else {
				x[j] = interpolate(t, r.wave.Time(j))
			}
		}
		if k < 3 {
			r.wave.Currents[k] = x
		} else {
			r.wave.Voltages[k-3] = x
		}
	}
	return nil
}

// unbroken splits uneven currents where they are sampled too slowly to hold a
// waveform. It returns the stretch with the largest current, which is where any
// fault is, and its median step. One under three cycles counts only if there is no longer one.
func unbroken(currents []analysis.Trace) (start, end, interval float64) {
	const slowest, useful = 1.05 / (50 * leastPerCycle), 0.06 // s
	times := currents[0].Times
	steps := make([]float64, len(times)-1)
	for k := range steps {
		steps[k] = times[k+1] - times[k]
	}
	gap := max(slowest, 1.5*wave.Quantile(steps, 0.1))
	var from, first, last int
	var peak, best float64
	for k, step := range steps {
		if step > gap {
			from, peak = k+1, 0
			continue
		}
		for _, t := range currents {
			peak = max(peak, math.Abs(float64(t.Samples[min(k, len(t.Samples)-1)])))
		}
		merit := times[k+1] - times[from]
		if merit >= useful {
			merit = useful + peak
		}
		if merit >= best {
			first, last, best = from, k+1, merit
		}
	}
	return times[first], times[last], wave.Quantile(steps[first:max(last, first+1)], 0.5)
}

// interpolate lays a cubic through the four samples round a time. A straight
// line would shrink a skewed channel by more than a location can bear.
func interpolate(t analysis.Trace, time float64) float64 {
	n := len(t.Samples)
	time = min(max(time, t.Time(0)-t.Interval), t.Time(n-1)+t.Interval)
	first := min(max(sort.Search(n, func(i int) bool { return t.Time(i) > time })-2, 0), n-4)
	var sum float64
	for i := first; i < first+4; i++ {
		term := float64(t.Samples[i])
		for j := first; j < first+4; j++ {
			if j != i {
				term *= (time - t.Time(j)) / (t.Time(i) - t.Time(j))
			}
		}
		sum += term
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) { // repeated time stamps
		return float64(t.Samples[first+1])
	}
	return sum
}

func (r *Record) tune(nominal float64) error {
	if !(nominal >= 10 && nominal <= 500) {
		return fmt.Errorf("%g Hz is no mains frequency; give it with --frequency", nominal)
	}
	r.wave.Frequency = nominal
	if r.wave.Cycle() < leastPerCycle-0.01 {
		return fmt.Errorf("it has %.3g samples in a cycle, and at least %d are needed; export the waveforms, not their rms values", r.wave.Cycle(), leastPerCycle)
	}
	if !r.wave.Tune() || math.Abs(r.wave.Frequency/nominal-1) > 0.3 {
		r.wave.Frequency = nominal
		r.waveless = true
	} else if math.Abs(r.wave.Frequency/nominal-1) > 0.05 {
		r.notes = append(r.notes, fmt.Sprintf("The mains frequency measures %.1f Hz, not %g Hz.", r.wave.Frequency, nominal))
	}
	return nil
}

func (r *Record) cycles() float64 { return float64(r.wave.Len()) / r.wave.Cycle() }

// slowed returns the record with no more samples in a cycle than phasors need.
func (r *Record) slowed() *wave.Record {
	if r.wave.Cycle() > 130 {
		return r.wave.Resampled(128)
	}
	return &r.wave
}
