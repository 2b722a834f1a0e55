package shot

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// mostSamples bounds the stretch of a record that is analysed.
const mostSamples = 1 << 19

// Cutting says which part of each record makes the shot.
type Cutting struct {
	// Span is the time to keep after the pulse; zero keeps all that there is.
	Span float64
	// At is the time of the pulse. Zero takes the first listed injection, or else
	// the first burst that reaches Share of the largest sample.
	At, Share float64
}

// Cut averages the pulse of each record, without offset and carriers. Stretches
// in which a record departs from the rest, as when a discharge fell in it, are
// left out of the average.
func Cut(records []*analysis.Record, c Cutting) (*Shot, error) {
	var shots []*Shot
	for _, r := range records {
		s := cutOne(r, c)
		switch {
		case s == nil:
		case len(shots) > 0 && math.Abs(s.Interval/shots[0].Interval-1) > 1e-3:
			return nil, errors.New("the records differ in sample rate, so they cannot be averaged")
		default:
			shots = append(shots, s)
		}
	}
	if len(shots) == 0 {
		return nil, ErrNoPulse
	}
	return average(shots), nil
}

// Bursts returns the start of each train of pulses that reaches a share of a
// record's largest sample. The first pulse need not be a train's largest: a
// near echo can outgrow it.
func Bursts(r *analysis.Record, share float64) []float64 {
	const (
		member = 0.3 // of the largest sample
		gap    = 12e-6
	)
	centre, top := middle(r), 0.0
	for _, w := range r.Windows {
		for _, v := range w.Volts {
			top = max(top, math.Abs(float64(v)-centre))
		}
	}
	var times []float64
	start, previous := 0.0, math.Inf(-1)
	for _, w := range r.Windows {
		for i, v := range w.Volts {
			size, t := math.Abs(float64(v)-centre), float64(w.Offset+i)*r.Interval
			if size <= min(member, share)*top {
				continue
			}
			if t-previous > gap {
				start = t
			}
			if previous = t; size > share*top && (len(times) == 0 || times[len(times)-1] != start) {
				times = append(times, start)
			}
		}
	}
	return times
}

// middle returns the median of some thousands of a record's samples.
func middle(r *analysis.Record) float64 {
	var some []float64
	stride := r.Kept()/2048 + 1
	for _, w := range r.Windows {
		for i := 0; i < len(w.Volts); i += stride {
			some = append(some, float64(w.Volts[i]))
		}
	}
	return series.Median(some)
}

func cutOne(r *analysis.Record, c Cutting) *Shot {
	if r == nil || !(r.Interval > 0) {
		return nil
	}
	s := &Shot{Interval: r.Interval, Count: 1}
	at, span := c.At, cmp.Or(c.Span, mostSamples*r.Interval)
	if len(r.Injections) > 0 {
		s.Pulse, at = r.Injections[0], r.Injections[0].Time
		if len(r.Injections) > 1 {
			span = min(span, r.Injections[1].Time-at-0.1e-6)
		}
	} else if at == 0 {
		times := Bursts(r, c.Share)
		if len(times) == 0 {
			return nil
		}
		at = times[0]
	}
	start := int(math.Round(at / r.Interval))
	k := slices.IndexFunc(r.Windows, func(w analysis.Window) bool { return start >= w.Offset && start < w.Offset+len(w.Volts) })
	if k < 0 {
		return nil
	}
	w := r.Windows[k]
	start -= w.Offset
	length := int(min(span/r.Interval, mostSamples))
	// The carriers are fitted on more than is kept.
	from, to := max(start-max(length/2, 4096), 0), min(start+length+4096, len(w.Volts))
	clean, rms := Clean(w.Volts[from:to], (start-from)*9/10, r)
	lead := min(start-from, max(length/8, 256))
	s.Volts, s.Noise = clean[start-from-lead:min(start-from+length, len(clean))], rms
	if len(s.Volts) < lead+16 {
		return nil
	}
	s.Pulse.Time = at - float64(w.Offset+start-lead)*r.Interval
	if s.Known() {
		s.measure(lead-2, lead+int((s.Pulse.Width+0.5e-6)/r.Interval)+3)
	} else {
		s.Pulse = analysis.Injection{}
		s.measure(lead, lobeEnd(s.Volts, lead))
	}
	if !(math.Abs(s.Height) > 7*s.Noise) {
		return nil
	}
	s.Clipped = clipped(w.Volts[start-lead:start-lead+len(s.Volts)], r.FullScale)
	return s
}

// lobeEnd returns the sample after the lobe in which sample i lies.
func lobeEnd(x []float64, i int) int {
	end := i + 1
	for end < len(x) && x[end]*x[i] > x[i]*x[i]/2 {
		end++
	}
	return end
}

func clipped(volts []float32, fullScale float32) bool {
	return fullScale > 0 && max(slices.Max(volts), -slices.Min(volts)) >= 0.999*fullScale
}

func average(shots []*Shot) *Shot {
	if len(shots) == 1 {
		return shots[0]
	}
	out := *shots[0]
	rows := align(shots)
	n := len(rows[0])
	middles, column := make([]float64, n), make([]float64, len(rows))
	for i := range n {
		for k, row := range rows {
			column[k] = row[i]
		}
		slices.Sort(column)
		middles[i] = column[len(column)/2]
	}
	sums, counts := make([]float64, n), make([]float64, n)
	reach := int(20*out.Width/out.Interval) + 1
	for k, row := range rows {
		out.Clipped = out.Clipped || shots[k].Clipped
		hit := make([]bool, n)
		for i, v := range row {
			// Near the pulse itself, jitter and drift of its size move the samples too.
			slack := 0.1 * max(math.Abs(middles[max(i-2, 0)]), math.Abs(middles[min(i+2, n-1)]))
			if math.Abs(v-middles[i]) > 5*shots[k].Noise+slack {
				for j := max(i-reach/2, 0); j < min(i+2*reach, n); j++ {
					hit[j] = true
				}
			}
		}
		for i, v := range row {
			if !hit[i] {
				sums[i] += v
				counts[i]++
			}
		}
	}
	for i := range middles {
		if counts[i] > float64(len(rows))/2 {
			middles[i] = sums[i] / counts[i]
		}
	}
	out.Volts, out.Count, out.Noise = middles, len(shots), out.Noise/math.Sqrt(float64(len(shots)))
	out.measure(int((out.Peak-out.Width)/out.Interval), int((out.Peak+out.Width)/out.Interval)+2)
	return &out
}

// align resamples the shots on the first one's time base, and turns them its way up.
func align(shots []*Shot) [][]float64 {
	first, rows := shots[0], make([][]float64, len(shots))
	for k, s := range shots {
		shift := s.Peak - first.Peak
		if s.Known() && first.Known() {
			shift = s.Pulse.Time - first.Pulse.Time
		}
		sign := math.Copysign(1, s.Height*first.Height)
		rows[k] = make([]float64, len(first.Volts))
		for i := range rows[k] {
			rows[k][i] = sign * series.At(s.Volts, float64(i)+shift/s.Interval)
		}
	}
	return rows
}
