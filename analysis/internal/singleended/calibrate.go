package singleended

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// velocityRange is how far from the datasheet the echo is looked for, as a logarithm.
	velocityRange = 0.2
	// decisiveCost is the margin by which the best velocity must beat any other.
	decisiveCost = 25
	// A discharge that the model fits no better than fairMisfit is fitted again.
	// Beyond poorMisfit it has taught nothing that can be trusted.
	fairMisfit, poorMisfit = 0.12, 0.15
)

// calibration is what is known of a route.
type calibration struct {
	knobs knobs
	// covariance is that of the route's knobs; nil when the velocity is the datasheet's.
	covariance *mat.SymDense
	// correction is on the grid of the fit; nil means none.
	correction spectrum
	// misfit is the rms error of the model on its references, as a share of the signal.
	misfit float64
	// contested is set when the reference was a discharge that fits two places.
	contested bool
	// spread is the share by which the velocity differs in fits that are nearly as good.
	spread float64
	// size is how much larger a known source looked than it is; zero when none was known.
	size float64
}

// guess is one setting of the unknowns and its cost.
type guess struct {
	knobs
	cost       float64
	covariance *mat.SymDense
}

func byCost(a, b guess) int { return cmp.Compare(a.cost, b.cost) }

// calibrate fits the route to its references from nothing. First the near end
// is fitted to the first pulse, then the echo is looked for at every velocity,
// and then the likeliest few are fitted in full.
func (t *trial) calibrate() calibration {
	found := t.search(t.nearEnds())
	if t.references[0].source == discharge && t.coupled && t.misfit(found[0].knobs, 0) > fairMisfit {
		// The echoes were sought before the pulse's shape was known, and one may
		// have been met half a cycle out.
		found = append(found, t.search(t.resistances(found[0].knobs))...)
		slices.SortStableFunc(found, byCost)
	}
	best := found[0]
	// What the model cannot fit could as well have favoured another guess.
	margin := decisiveCost * (1 + square(t.misfit(best.knobs, 0)/fairMisfit))
	var contested bool
	var spread float64
	for _, g := range found {
		switch {
		case g.cost > best.cost+margin || t.references[0].source != discharge:
		case t.elsewhere(g, best):
			contested = true
		default:
			spread = max(spread, math.Abs(t.travelTime(g.knobs, 0)/t.travelTime(best.knobs, 0)-1))
		}
	}

	// The velocity has been measured only if no other comes near that fit.
	others := slices.DeleteFunc(t.everyKnob(), func(k knob) bool { return k == t.speed })
	for _, shift := range []float64{-0.04, 0.04} {
		moved := t.withVelocity(best.knobs, best.knobs[t.speed]+shift)
		if t.references[0].source == discharge {
			moved = t.descend(moved, others, t.n, 5).knobs // its place can make up for the velocity
		}
		if t.cost(moved, t.n) < best.cost+decisiveCost {
			best = t.descend(t.withVelocity(best.knobs, 0), others, t.n, 10)
			best.covariance = nil
			break
		}
	}
	c := t.conclude(best)
	// A pulse and echoes a round trip apart come from either end alike.
	c.contested, c.spread = contested || best.knobs[t.place()] > 0.98, spread
	return c
}

// search returns the best fits that some near ends lead to, the lowest cost first.
func (t *trial) search(nearEnds []knobs) []guess {
	var found []guess
	for _, near := range nearEnds {
		found = append(found, t.findEchoes(near)...)
	}
	improve := func(free []knob, iterations int) {
		for i := range found {
			found[i] = t.descend(found[i].knobs, free, t.n, iterations)
		}
		slices.SortStableFunc(found, byCost)
	}
	if t.references[0].source != discharge {
		// An echo of the wrong size would sooner slip off the real one than shrink to it.
		improve(t.losses, 4)
	}
	free := t.everyKnob()
	if t.references[0].source == injector && !t.coupled {
		free = free[len(t.local):] // the first pulse has all but settled these
	}
	improve(free, 4)
	found = t.finalists(found)
	improve(t.everyKnob(), 20)
	return found
}

// excess returns the part of a guess's cost that noise does not account for.
func (t *trial) excess(g guess) float64 {
	for _, ref := range t.references {
		g.cost -= 0.9 * bandNoise * float64(len(ref.samples)) // the cost discounts large misfits
	}
	return max(g.cost, 0)
}

// elsewhere reports whether two guesses put a reference's discharge far apart.
func (t *trial) elsewhere(a, b guess) bool {
	return math.Abs(a.knobs[t.place()]-b.knobs[t.place()]) > 0.25
}

// finalists returns the best three of some sorted guesses, and the best two that
// put a discharge elsewhere.
func (t *trial) finalists(sorted []guess) []guess {
	n := min(len(sorted), 3)
	// One that explains the echoes far worse than the best will not catch up.
	for n > 1 && t.references[0].source != discharge && sorted[n-1].cost-sorted[0].cost > 4*decisiveCost+2*t.excess(sorted[0]) {
		n--
	}
	rivals := slices.DeleteFunc(slices.Clone(sorted[n:]), func(g guess) bool { return !t.elsewhere(g, sorted[0]) })
	return append(sorted[:n], rivals[:min(len(rivals), 2)]...)
}

// follow fits the route again from where an earlier calibration left it.
func (t *trial) follow(c calibration) calibration {
	p := make(knobs, t.timing(len(t.references)))
	copy(p, c.knobs[:t.place()])
	t.align(p, 0)
	return t.conclude(t.descend(p, t.everyKnob(), t.n, 8))
}

func (t *trial) conclude(best guess) calibration {
	c := calibration{knobs: best.knobs, covariance: best.covariance, correction: t.correction(best.knobs), misfit: t.misfit(best.knobs, 0)}
	if ref := t.references[0]; ref.source == calibrator && ref.size > 0 {
		c.size = math.Abs(t.predict(best.knobs, 0, len(ref.samples))) / ref.size
	}
	return c
}

// misfit returns the model's rms error on one reference, as a share of the signal.
func (t *trial) misfit(p knobs, index int) float64 {
	ref := t.references[index]
	size := t.predict(p, index, len(ref.samples))
	var misfit, power float64
	for i, v := range ref.samples {
		// A discharge put in the wrong place leaves its true echo unexplained.
		stray := ref.source == discharge && i > lead && float64(i-lead) < t.trip && math.Abs(v) > 3
		if stray || math.Abs(size*t.model[i]) > 4 {
			misfit, power = misfit+square(ref.weights[i])*(square(v-size*t.model[i])-bandNoise), power+square(ref.weights[i]*v)
		}
	}
	return math.Sqrt(max(misfit, 0) / max(power, 1))
}

func (t *trial) everyKnob() []knob {
	all := t.since(0)
	for i := range t.references {
		all = append(all, t.timing(i))
	}
	if t.references[len(t.references)-1].source == discharge {
		all = append(all, t.place())
	}
	return all
}

// early is how many samples of a reference the near end alone decides.
func (t *trial) early(index int) int {
	if ref := t.references[index]; ref.source == discharge {
		return lead + 8 + int(min(max(t.trip/50, 12*ref.width), t.trip/8))
	}
	return lead + int(min(0.6*t.trip, 120))
}

// align times the first pulse of each reference from one on.
func (t *trial) align(p knobs, from int) {
	for i := from; i < len(t.references); i++ {
		p[t.timing(i)] = t.sweep(-24, 8, 0.5, t.early(i), func(v float64) knobs {
			moved := slices.Clone(p)
			moved[t.timing(i)] = v
			return moved
		})[0].knobs[t.timing(i)]
	}
}

// nearEnds fits the first pulse from several starts, and returns the ends
// that are worth trying on the echoes.
func (t *trial) nearEnds() []knobs {
	free := slices.Clone(t.local)
	for i := range t.references {
		free = append(free, t.timing(i))
	}
	var found []guess
	for _, start := range [][2]float64{{-1, 0}, {1, 0}, {0, 1.5}} {
		p := make(knobs, t.timing(len(t.references)))
		p[t.local[0]], p[t.local[2]] = start[0]*t.doubts[t.local[0]], start[1]*t.doubts[t.local[2]]
		if t.references[0].source == discharge {
			// The cable has shaped this pulse too, so it tells little of the end.
			p[t.place()] = 0.5
			t.align(p, 0)
			found = append(found, guess{knobs: p})
			continue
		}
		t.align(p, 0)
		found = append(found, t.descend(p, free, t.early(0), 12))
	}
	slices.SortStableFunc(found, byCost)
	best := found[0].knobs
	if !t.coupled {
		return []knobs{best, found[1].knobs}
	}
	return t.resistances(best)
}

// resistances returns a coupler that inverts an echo, one that absorbs it, and one that returns it.
func (t *trial) resistances(p knobs) []knobs {
	return []knobs{t.withResistance(p, 0.15), t.withResistance(p, 0.7), t.withResistance(p, 2.5)}
}

// withResistance sets a coupler's resistance to a multiple of the cable's
// impedance. It keeps the loop's time constants, which are all that the first
// pulse shows, while it changes how the end reflects.
func (t *trial) withResistance(p knobs, multiple float64) knobs {
	p = slices.Clone(p)
	cable := t.spans[0].cable.typical.Impedance
	growth := math.Log(cable * (1 + multiple) / (cable + coupler.R*p.factor(t.local[0])))
	p[t.local[0]] = math.Log(multiple * cable / coupler.R)
	p[t.local[1]] += growth
	p[t.local[2]] -= growth
	return p
}

// withVelocity changes the velocity, and keeps a discharge's echo where it was.
func (t *trial) withVelocity(p knobs, speed float64) knobs {
	p = slices.Clone(p)
	if t.references[0].source == discharge {
		p[t.place()] = max(1-(1-p[t.place()])*math.Exp(speed-p[t.speed]), 0)
	}
	p[t.speed] = speed
	return p
}

// findEchoes returns the velocities, and for a discharge the places, at which
// the model's echoes best meet the reference's.
func (t *trial) findEchoes(near knobs) []guess {
	t.anyLoss = true
	defer func() { t.anyLoss = false }()
	step := max(1, t.trip/400, t.references[0].width) / t.trip // on a long cable the echo is wide
	speeds := func(p knobs, count int) []guess {
		found := t.sweep(-velocityRange, velocityRange, step, t.n, func(v float64) knobs { return t.withVelocity(p, v) })
		return found[:min(len(found), count)]
	}
	if t.references[0].source != discharge {
		return speeds(near, 3)
	}
	at := func(place float64) knobs {
		p := slices.Clone(near)
		// A slow cable makes room for the latest echo that there could be.
		p[t.place()], p[t.speed] = place, -velocityRange
		return p
	}
	// At the far end the first echo is hidden in the pulse.
	found := speeds(at(1-step), 1)
	places := t.sweep(0, 1, step, t.n, at)
	for _, place := range places[:min(len(places), 3)] {
		found = append(found, speeds(place.knobs, 2)...)
	}
	return found
}

// velocityError returns the σ in metres that the velocities give a position,
// which is measured back from the far end.
func (r *route) velocityError(c calibration, position float64) float64 {
	if c.covariance == nil {
		return r.doubts[r.speed] * (r.length - position)
	}
	slope := mat.NewVecDense(c.covariance.SymmetricDim(), nil)
	for _, s := range r.spans {
		beyond := min(max(s.start+s.length-position, 0), s.length)
		for _, k := range []knob{r.speed, s.cable.speed} {
			slope.SetVec(int(k), slope.AtVec(int(k))+beyond)
		}
	}
	return math.Hypot(math.Sqrt(max(mat.Inner(slope, c.covariance, slope), 0)), c.spread*(r.length-position)/2)
}
