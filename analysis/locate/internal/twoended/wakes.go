package twoended

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
)

// wakes bound the echoes that follow a pulse, so that they are not taken for pulses of their own.
type wakes struct {
	atlas         *atlas
	grid          *channel.Grid
	interval      float64
	length        int
	byGroup       map[int]*wake
	placesInGroup int
}

// wake is the most that a filter could make of a source's response, at each
// end and time. It is scaled to one at the pulse itself.
type wake [2][]ripple

// ripple is a wake at one time: the model's echoes, and an allowance for the
// filters' side lobes and for the echoes that the model lacks.
type ripple struct{ echo, stray float32 }

const (
	// wakeLead is how long before the pulse a wake starts, and wakeStep its resolution.
	wakeLead = 10e-6
	wakeStep = 0.16e-6
)

func newWakes(a *atlas, top float64) *wakes {
	const mostBins, groups = 2400, 64
	period := max(20*a.model.Travel(), 110e-6)
	top = min(top, mostBins/period)
	w := &wakes{atlas: a, length: fft.Len(int(3 * top * period)), byGroup: map[int]*wake{}, placesInGroup: len(a.places)/groups + 1}
	w.interval = period / float64(w.length)
	w.grid = a.model.Grid(w.length, w.interval, top)
	return w
}

// discharge returns the wake of a discharge at a place. Neighbouring places share one.
func (w *wakes) discharge(i int) *wake {
	a := w.atlas
	for j := i - i%w.placesInGroup; i > j && a.places[i-1].section == a.places[i].section; {
		i--
	}
	if w.byGroup[i] == nil {
		last := min(i+w.placesInGroup, len(a.places)-1)
		w.byGroup[i] = w.trace(w.grid.Discharge(a.places[i].section, a.places[i].offset), a.node(i), 2*(a.places[last].delay-a.places[i].delay))
	}
	return w.byGroup[i]
}

// outside returns the wake of a pulse from behind an end.
func (w *wakes) outside(e int) *wake {
	if w.byGroup[-1-e] == nil {
		w.byGroup[-1-e] = w.trace(w.grid.Outside(e), w.atlas.outside[e], 0)
	}
	return w.byGroup[-1-e]
}

// trace makes a wake whose echoes may come early or late by slack seconds.
func (w *wakes) trace(spectra channel.Spectra, n *node, slack float64) *wake {
	var volts [2][]float32
	volts[0], volts[1] = w.grid.Waveforms(spectra, [2]float64{n.arrival[0] - wakeLead, n.arrival[1] - wakeLead})
	model, out := w.atlas.model, new(wake)
	// Late echoes stray further, since the model has the velocities slightly wrong.
	unknown, stretch := float32(0.02+model.Misfit/3), 0.004
	if !model.Fitted() {
		unknown, stretch = 0.12, 0.08
	}
	for e := range 2 {
		// The last tenth holds the wrapped onset.
		heights := w.heights(e, volts[e][:w.length*9/10], n.width[e])
		direct := slices.Max(heights[:min(int((wakeLead+n.width[e])/wakeStep)+2, len(heights))])
		out[e] = make([]ripple, len(heights))
		for i := range heights {
			after := float64(i)*wakeStep - wakeLead
			reach := int((slack+0.15e-6+w.atlas.widest/4+stretch*max(after, 0))/wakeStep) + 1
			out[e][i].echo = slices.Max(heights[max(i-reach, 0):min(i+reach+1, len(heights))]) / direct
		}
		allow(out[e], unknown, 2.2*model.Travel()+3e-6)
	}
	return out
}

// allow fills in the strays of a wake. Each peak has side lobes, and for a round
// trip after it a share of it may come back from what the model does not know.
func allow(ripples []ripple, unknown float32, trip float64) {
	const (
		lobes  = 0.06
		stride = 8
		// An echo's own echoes add up from many paths, each a little wrong.
		compounded = 0.15
	)
	lobeReach, tripReach := int(math.Floor(wakeLead/wakeStep)), int(trip/wakeStep)
	for from := 0; from < len(ripples); from += stride {
		var peak float32
		for _, r := range ripples[from:min(from+stride, len(ripples))] {
			peak = max(peak, r.echo)
		}
		if peak < 1e-3 {
			continue
		}
		later := min(compounded*peak, unknown)
		for i := max(from-lobeReach, 0); i < min(from+max(lobeReach, tripReach), len(ripples)); i++ {
			if i < from+lobeReach {
				ripples[i].stray = max(ripples[i].stray, lobes*peak)
			}
			if i > from && i < from+tripReach {
				ripples[i].stray = max(ripples[i].stray, later)
			}
		}
	}
}

// heights stands in for the filter bank with running means of a few widths, each
// over its noise. The difference between neighbouring means catches what rings.
func (w *wakes) heights(e int, volts []float32, own float64) []float32 {
	sums := make([]float64, len(volts)+1)
	for i, v := range volts {
		sums[i+1] = sums[i] + float64(v)
	}
	heights := make([]float32, int(float64(len(volts))*w.interval/wakeStep)+1)
	for _, width := range [...]float64{own / 2, own, math.Sqrt(own * w.atlas.widest), w.atlas.widest} {
		n := max(int(1.2*width/w.interval), 1)
		scale := 1 / math.Sqrt(float64(n)*w.atlas.probe.noise[e].FloorAt(1/(4*width)))
		perStep := w.interval / wakeStep
		for i := n; i < len(volts)-n; i += max(min(n/3, int(1/perStep)), 1) {
			level, swing := sums[i+n-n/2]-sums[i-n/2], (sums[i+n]-2*sums[i]+sums[i-n])/math.Sqrt2
			at := int(float64(i) * perStep)
			if height := float32(scale * max(level, -level, swing, -swing)); height > heights[at] {
				heights[at] = height
			}
		}
	}
	return heights
}
