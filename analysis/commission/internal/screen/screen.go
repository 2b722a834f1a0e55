// Package screen looks for a break in a cable's earth screen, by fitting the
// network model to the echoes seen from one end or both.
//
// With both ends, the two delays fix the velocity as well as the place, which
// is the ratio method of Wagenaars §3.4.4. The model adds what a plain ratio
// lacks: dispersion, the echoes of known junctions, and through those the
// velocity of each cable type on a mixed route.
package screen

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
)

// Result is the outcome of a search.
type Result struct {
	Broken bool
	// Position and its 95% Uncertainty are in metres from A; Reflection is the
	// break's coefficient. They are set when Broken.
	Position, Uncertainty, Reflection float64
	// Plain is set when both ends see the break beyond doubt, at velocities near the records'.
	Plain bool
	// Resistive is set when both ends see a resistance in series, be it too small for a break.
	// A change of cable echoes with opposite signs at the two ends, and a branch inverted at both.
	Resistive bool
	Views     []View
}

// View is what one end saw, in the band that was used.
type View struct {
	End analysis.End
	// Measured, Sound and Fitted are sampled every Interval from Start, with the pulse at zero.
	Start, Interval         float64
	Measured, Sound, Fitted []float64
	// Delay is that of the break's echo, and Sees whether this end shows it.
	Delay float64
	Sees  bool
	// Reach is the distance up to which a break could not have been missed.
	Reach float64
}

const (
	// leastReflection tells a break from a transition joint or an RMU.
	leastReflection = 0.55
	// cleanReflection is that of a gap which may stop the pulses.
	cleanReflection = 0.85
	// leastResistive is the reflection of a resistance about as large as the cable's impedance.
	leastResistive = 0.35
	// leastEvidence makes a break: it leaves a fifth of the variance round one end's echo.
	leastEvidence = 55
	// plainEvidence leaves a fifteenth at both ends. One lobe of a branch's echo fits a break too, but never so well.
	plainEvidence = 190
)

// Search looks for a break. Either shot may be nil. Blocked says that
// pulses were sent across, and none arrived.
func Search(c analysis.Circuit, a, b *shot.Shot, blocked bool) Result {
	var views []*view
	var result Result
	for i, s := range []*shot.Shot{a, b} {
		if s == nil {
			continue
		}
		v := newView(c, []analysis.End{analysis.A, analysis.B}[i], s)
		views = append(views, v)
		result.Views = append(result.Views, View{End: v.end, Start: -lead * v.interval, Interval: v.interval, Measured: v.measured, Sound: v.sound})
	}
	j := newJoint(c, views)
	guesses := make([]guess, len(views))
	for i, v := range views {
		guesses[i], result.Views[i].Reach = v.scan()
	}
	if !slices.ContainsFunc(guesses, func(g guess) bool { return g.promising }) {
		return result
	}
	sound, broken := j.fit(j.start(views[0].soundSpeed, 1, 0), false, 8), j.best(guesses)
	var evidence float64
	for i, v := range views {
		out := &result.Views[i]
		out.Sound, out.Fitted, out.Delay = sound.waves[i], broken.waves[i], broken.delays[i]
		gain := v.evidence(out.Sound, out.Fitted, out.Delay)
		out.Sees, evidence = gain > leastEvidence/2.0, evidence+gain
	}
	bothSee := len(views) == 2 && result.Views[0].Sees && result.Views[1].Sees
	// A leaky gap at the very end only mutes the route's echoes, and so stands in for a lossier cable or another one.
	mutes := min(broken.position, c.Length()-broken.position) < 0.01*c.Length() && broken.reflection < cleanReflection
	if mutes && blocked && !bothSee {
		return result // such a gap would let pulses through
	}
	result.Broken = evidence > leastEvidence && broken.reflection >= leastReflection && !mutes
	result.Resistive = bothSee && broken.reflection >= leastResistive
	if !result.Broken && evidence*broken.reflection > leastEvidence/3.0 && (len(views) == 1 || broken.reflection >= leastReflection) {
		// A break may be there, so the route is clear only up to it.
		for i, v := range views {
			result.Views[i].Reach = min(result.Views[i].Reach, max(j.distance(v, broken.position)-0.03*c.Length(), 0))
		}
	}
	if result.Broken {
		result.Position, result.Reflection = broken.position, broken.reflection
		result.Plain = result.Resistive && evidence > plainEvidence && math.Abs(broken.x[atSpeed]) < 0.1
		// The floor stands for what the model leaves out, such as the slack in the recorded lengths.
		result.Uncertainty = math.Hypot(2*broken.sigma, 1.5+0.004*c.Length())
	}
	return result
}
