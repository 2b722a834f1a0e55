package locate

import (
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// echoes is the waveform of a pulse located from one end, up to the far end's echo.
type echoes struct {
	end analysis.End
	// start is the time of volts[0] in the record.
	start, interval     float64
	volts               []float32
	duration, bandwidth float64
}

func newEchoes(r *analysis.Record, end analysis.End, at float64, c analysis.Circuit) *echoes {
	const most = 1400 // samples
	trip := 2 * c.Delay(c.Length())
	index := func(t float64) int { return int(t / r.Interval) }
	volts, first := wave.Kept(r, index(at-0.1*trip-0.3e-6), index(at), index(at+1.2*trip+1e-6))
	stride := len(volts)/most + 1
	e := &echoes{end: end, start: float64(first) * r.Interval, interval: float64(stride) * r.Interval}
	// Each stretch is shown by its largest sample, so that no echo is lost.
	for from := 0; from < len(volts); from += stride {
		largest := volts[from]
		for _, v := range volts[from:min(from+stride, len(volts))] {
			if v*v > largest*largest {
				largest = v
			}
		}
		e.volts = append(e.volts, largest)
	}
	e.measure(volts, index(at)-first, r.Interval)
	return e
}

// measure takes the rms duration and bandwidth of the pulse near a sample.
func (e *echoes) measure(volts []float32, near int, interval float64) {
	w := wave.Wave{Interval: interval, Zero: near}
	var offset float64
	for _, v := range volts {
		offset += float64(v) / float64(len(volts))
	}
	for _, v := range volts {
		w.Samples = append(w.Samples, float64(v)-offset)
	}
	if w = w.Between(-0.3e-6, 1e-6); len(w.Samples) < 4 {
		return
	}
	peak := w.Peak()
	width := w.Width(peak)
	e.duration, e.bandwidth = w.Between(w.Time(peak)-2.5*width, w.Time(peak)+2.5*width).Extent()
}

func (e *echoes) series() figure.Series {
	return figure.Envelope("end "+string(e.end), e.start, e.interval, e.volts, math.MaxInt)
}
