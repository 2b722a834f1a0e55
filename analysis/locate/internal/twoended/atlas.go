package twoended

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// atlas holds what a model expects from each place on the route. It works a
// place out when a pulse first comes from there.
type atlas struct {
	model    *channel.Model
	probe    *probe
	grid     *channel.Grid
	interval float64
	places   []place
	nodes    []*node
	// marks index a few places spread over the route, both sides of each junction among them.
	marks []int
	// lags are the marks' lags, made to rise.
	lags []float64
	// outside is a pulse from behind each end, or injected there.
	outside [2]*node
	// widest is the longest that a pulse stays above half its height.
	widest float64
	// stations are the delays from A to both ends and to each junction that is more than a joint.
	stations []float64
	wakes    *wakes
}

// place is a point in a section. A junction has one on either side.
type place struct {
	section          int
	offset, position float64 // m into the section, and from A
	delay            float64 // s from A, in the cables alone
}

// node is the response of both ends to one coulomb at a place.
type node struct {
	shape [2]shape
	// arrival is the time from the source to the peak, which is the shape's time zero.
	arrival [2]float64
	width   [2]float64
	// charge is what App. C makes of each waveform.
	charge [2]float64
	// waves are kept for marks only.
	waves [2]wave.Wave
}

// lag returns how much later the pulse reaches A than B.
func (n *node) lag() float64 { return n.arrival[0] - n.arrival[1] }

func newAtlas(c analysis.Circuit, m *channel.Model, p *probe, interval, top float64) *atlas {
	a := &atlas{model: m, probe: p, grid: m.Grid(len(p.window), interval, top), interval: interval, stations: []float64{0}}
	var total float64
	for i := range m.Sections() {
		length, _ := m.Section(i)
		total += length
	}
	var start place
	for i := range m.Sections() {
		length, velocity := m.Section(i)
		steps := int(math.Ceil(length / max(2.5, total/800)))
		marks := min(int(math.Ceil(length/total*14)), steps)
		for j := range marks + 1 {
			a.marks = append(a.marks, len(a.places)+j*steps/marks)
		}
		for j := range steps + 1 {
			offset := length * float64(j) / float64(steps)
			a.places = append(a.places, place{i, offset, start.position + offset, start.delay + offset/velocity})
		}
		start = a.places[len(a.places)-1]
		if kind := c.Sections[i].Then.Kind; i == m.Sections()-1 || kind != "" && kind != analysis.Joint && kind != analysis.Earthed {
			a.stations = append(a.stations, start.delay)
		}
	}
	a.nodes = make([]*node, len(a.places))
	for _, i := range a.marks {
		n := a.discharge(i)
		a.nodes[i], a.widest = n, max(a.widest, n.width[0], n.width[1])
		if a.lags = append(a.lags, n.lag()); len(a.lags) > 1 {
			a.lags[len(a.lags)-1] = max(n.lag(), a.lags[len(a.lags)-2]+1e-12)
		}
	}
	travel := m.Travel()
	a.outside[0] = a.newNode(a.grid.Outside(0), [2]float64{0, travel}, [2]float64{1, -1})
	a.outside[1] = a.newNode(a.grid.Outside(1), [2]float64{travel, 0}, [2]float64{-1, 1})
	a.wakes = newWakes(a, top)
	return a
}

func (a *atlas) node(i int) *node {
	if a.nodes[i] == nil {
		a.nodes[i] = a.discharge(i)
		a.nodes[i].waves = [2]wave.Wave{}
	}
	return a.nodes[i]
}

func (a *atlas) delays(i int) [2]float64 {
	return [2]float64{a.places[i].delay, a.model.Travel() - a.places[i].delay}
}

func (a *atlas) discharge(i int) *node {
	return a.newNode(a.grid.Discharge(a.places[i].section, a.places[i].offset), a.delays(i), [2]float64{1, 1})
}

// newNode finds each end's first peak, which has the given sign and follows the cables' delay.
func (a *atlas) newNode(spectra channel.Spectra, delay, sign [2]float64) *node {
	middle := len(a.probe.window) / 2
	lead := float64(middle) * a.interval
	var volts [2][]float32
	volts[0], volts[1] = a.grid.Waveforms(spectra, [2]float64{delay[0] - lead, delay[1] - lead})
	n := new(node)
	for e := range 2 {
		// Before the pulse there is only what has wrapped round.
		from := max(middle-int((2e-6+0.03*delay[e])/a.interval), 0)
		w := wave.Wave{Samples: make([]float64, len(volts[e])-from), Interval: a.interval, Zero: middle - from}
		for i, v := range volts[e][from:] {
			w.Samples[i] = float64(v)
		}
		peak := firstPeak(w.Samples[:w.Index(2e-6+0.1*delay[e])], sign[e])
		n.arrival[e], n.width[e], w.Zero = delay[e]+w.Time(peak), w.Width(peak), peak
		n.arrival[e] += a.model.Lateness * math.Pow(max(delay[e], 0)/a.model.Travel(), 1.5)
		n.waves[e], n.charge[e] = w, sensorCharge(w, n.width[e], a.model.Sensor(e))
	}
	n.shape = a.probe.shapes(n.waves)
	return n
}

// firstPeak returns the first peak of a sign that is comparable with the highest.
func firstPeak(x []float64, sign float64) int {
	var highest float64
	for _, v := range x {
		highest = max(highest, sign*v)
	}
	i := max(slices.IndexFunc(x, func(v float64) bool { return sign*v >= 0.7*highest }), 0)
	for i+1 < len(x) && sign*x[i+1] > sign*x[i] {
		i++
	}
	return i
}

// mark returns the mark at or before a lag, and the share of the way to the next.
func (a *atlas) mark(lag float64) (int, float64) {
	i, _ := slices.BinarySearchFunc(a.lags, lag, cmp.Compare)
	i = min(max(i-1, 0), len(a.lags)-2)
	return i, min(max((lag-a.lags[i])/(a.lags[i+1]-a.lags[i]), 0), 1)
}

// near returns the place from which a pulse has about the given lag.
func (a *atlas) near(lag float64) int {
	i, share := a.mark(lag)
	return a.marks[i] + int(math.Round(share*float64(a.marks[i+1]-a.marks[i])))
}

// overlap runs from one, for a place at a station or an end, to zero for one whose echo from there comes apart.
func (a *atlas) overlap(i int) float64 {
	nearest := math.Inf(1)
	for _, delay := range a.stations {
		nearest = min(nearest, math.Abs(delay-a.places[i].delay))
	}
	n := a.node(i)
	return max(1-nearest/max(n.width[0], n.width[1]), 0)
}

// balance returns the logarithm of a node's signal-to-noise ratio at A over that at B.
func (a *atlas) balance(n *node) float64 {
	return math.Log(a.probe.energy(0, &n.shape[0])/a.probe.energy(1, &n.shape[1])) / 2
}

// waveforms returns the pulses that an end sees from the marks, all over the same times.
func (a *atlas) waveforms(e int) []wave.Wave {
	before, after := int((0.4e-6+1.5*a.widest)/a.interval), int((1e-6+3*a.widest)/a.interval)
	var all []wave.Wave
	for _, i := range a.marks {
		from := a.nodes[i].waves[e]
		w := wave.Wave{Samples: make([]float64, before+after), Interval: a.interval, Zero: before}
		for j := range w.Samples {
			if k := from.Zero + j - before; k >= 0 && k < len(from.Samples) {
				w.Samples[j] = from.Samples[k]
			}
		}
		all = append(all, w)
	}
	return all
}
