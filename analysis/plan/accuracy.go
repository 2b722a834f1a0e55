package plan

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/reach"
	"github.com/pdstation/pdstation/analysis/network"
)

// What a 95% interval allows for.
const (
	// modelShare of the length is left by the fitted model, and stationDelay, in seconds, by each station on the way.
	modelShare   = 0.001
	stationDelay = 10e-9
	// typeError is how far one cable type's velocity may be off against another's.
	typeError = 0.02
	// sitePulses is the number of pulses of the target's size in a site.
	sitePulses = 10
)

// accuracyOf returns the widest interval to expect on any of the stretches, in metres.
func accuracyOf(c analysis.Circuit, stretches []Stretch, o Options) (widest float64) {
	marks := c.Landmarks()
	for _, s := range stretches {
		part := between(c, slices.Index(marks, s.From), slices.Index(marks, s.To))
		velocity := part.Length() / part.Delay(part.Length())
		var stations float64
		for _, l := range losses(part) {
			if isStation(l.Kind) {
				stations++
			}
		}
		// The Cramér-Rao bound for a pulse at the worst place; half the timing error becomes distance.
		snr := reach.Threshold * o.Target * 1e12 / s.SensitivityPC
		noise := velocity / (2 * math.Pi * bandwidth(part) * snr * math.Sqrt(sitePulses))
		model := math.Hypot(modelShare*part.Length(), stationDelay*velocity*math.Sqrt(stations))
		widest = max(widest, math.Sqrt(noise*noise+model*model+math.Pow(unlikeSections(part), 2)))
	}
	return widest
}

// bandwidth returns the rms frequency of a pulse that has crossed the route.
func bandwidth(c analysis.Circuit) float64 {
	model := network.New(c)
	var energy, moment float64
	for f := 50e3; f < top; f += 50e3 {
		power := math.Pow(cmplx.Abs(model.Passage(f).From(analysis.A, c.Length())*model.A.Gain(f)), 2)
		energy, moment = energy+power, moment+power*f*f
	}
	return math.Sqrt(moment / energy)
}

// unlikeSections returns how far a site moves, at most, when one cable type is
// faster than its datasheet against the others. It is zero on a route of one type.
func unlikeSections(c analysis.Circuit) (farthest float64) {
	for _, s := range c.Sections {
		faster := c
		faster.Sections = slices.Clone(c.Sections)
		for i, other := range c.Sections {
			if other.Cable.Insulation == s.Cable.Insulation && other.Cable.Velocity == s.Cable.Velocity {
				faster.Sections[i].Cable.Velocity *= 1 + typeError
			}
		}
		scale := c.Delay(c.Length()) / faster.Delay(c.Length())
		for _, mark := range c.Landmarks() {
			farthest = max(farthest, math.Abs(c.Position(scale*faster.Delay(mark.Position))-mark.Position))
		}
	}
	return farthest
}
