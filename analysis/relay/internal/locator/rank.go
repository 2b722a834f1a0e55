package locator

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Candidate is the best fit of one path in one section.
type Candidate struct {
	Path     Path
	Fault    feeder.Fault
	Section  int
	Distance float64 // m from the relay
	// Uncertainty is the half-width of the 95% interval, were this path and section the right ones.
	Uncertainty float64
	// Misfit is a chi-square with three or four degrees of freedom.
	Misfit float64
	// Residual is the rms current that the fit leaves unexplained, in amperes.
	Residual    float64
	Probability float64
}

// Location is the outcome of a search.
type Location struct {
	State *State
	// Candidates are in order of merit; the list is empty when nothing could be fitted.
	Candidates []Candidate
	// Uncertainty is the half-width about the first candidate that holds 95% of the probability over all of them.
	Uncertainty float64
	// Noise is the half-width of the first candidate's 95% interval with an exact model.
	Noise float64
	// PerDegree is how far a degree of phase error between voltages and currents moves the first candidate, in metres.
	PerDegree float64
	// Exact is set when the cable data as given explain the record.
	Exact bool
	// Strain is the factor by which the errors must exceed their tolerances for the best fit to hold; at least 1.
	Strain float64
	// Unexplained is the least residual of any fit, as a share of the fault's current.
	Unexplained float64

	surprise float64
}

const (
	// extraResistance is the chi-square that a second resistance must save to be believed.
	extraResistance = 6
	// z95 is the half-width of a normal 95% interval in standard deviations.
	z95 = 1.96
)

// Locate finds a fault on one phase from the phasors before and during it.
// Loads are taken as earthed stars unless unearthed ones explain the record better.
func Locate(f *feeder.Feeder, frequency float64, before, during wave.Phasors, phase int, t Tolerances) Location {
	earthed := EstimateLoads(f, frequency, before, t).Locate(during, phase)
	if earthed.Exact && earthed.Candidates[0].Path != CoreSheathGround {
		return earthed
	}
	other := *f
	other.Unearthed = true
	if unearthed := EstimateLoads(&other, frequency, before, t).Locate(during, phase); unearthed.surprise+extraResistance < earthed.surprise {
		return unearthed
	}
	return earthed
}

// Locate finds a fault on one phase of the loaded feeder.
func (state *State) Locate(during wave.Phasors, phase int) Location {
	const shortlist, eachPath = 10, 2
	s := newSearch(state, during, phase)
	location := Location{State: state, Unexplained: math.Inf(1), surprise: math.Inf(1)}
	var fits [][2]trial
	var taken [paths]int
	added := mismatch(&during, &s.Network.Input)
	for i, t := range s.survey() {
		if taken[t.path]++; i < shortlist || taken[t.path] <= eachPath {
			location.Unexplained = min(location.Unexplained, s.residual(t)/math.Sqrt(added.dot(added)/2))
			if f := s.refine(t); f[tolerant].surprise < math.Inf(1) && !slices.ContainsFunc(fits, func(known [2]trial) bool { return s.same(known[exact], f[exact]) }) {
				fits = append(fits, f)
			}
		}
	}
	if fits != nil {
		s.rank(&location, fits)
	}
	return location
}

// residual returns the root of the summed squares of the three rms mismatches.
func (s *search) residual(t trial) float64 {
	y := s.predict(&t, 0)
	left := mismatch(&s.during, &y)
	return math.Sqrt(left.dot(left) / 2)
}

func (s *search) distance(t trial) float64 {
	return s.Feeder.Spans[t.fault.Span].Start + t.fault.Offset
}

// weights returns the probability of each fit, and sets the location's strain and surprise.
func weights(location *Location, fits [][2]trial) [][2]float64 {
	const freedom, passable = 3, 11.3 // chi-square that is passed once in a hundred
	misfit := math.Inf(1)
	for _, f := range fits {
		misfit = min(misfit, f[tolerant].misfit)
	}
	scale := 1.0
	if misfit > passable {
		scale = misfit / freedom
	}
	location.Strain = math.Sqrt(scale)
	weights, least := make([][2]float64, len(fits)), math.Inf(1)
	for i, f := range fits {
		for supposition, t := range f {
			weights[i][supposition] = t.surprise - t.misfit + t.misfit/scale
			least = min(least, weights[i][supposition])
		}
	}
	var total float64
	for i := range weights {
		for supposition, surprise := range weights[i] {
			weights[i][supposition] = math.Exp((least - surprise) / 2)
			total += weights[i][supposition]
		}
	}
	for i := range weights {
		weights[i][exact] /= total
		weights[i][tolerant] /= total
	}
	location.surprise = least + freedom*math.Log(scale) + location.State.Misfit
	return weights
}

func (s *search) rank(location *Location, fits [][2]trial) {
	weights := weights(location, fits)
	var exactShare float64
	for _, w := range weights {
		exactShare += w[exact]
	}
	supposition := tolerant
	if location.Exact = exactShare > 0.5 && location.Strain == 1; location.Exact {
		supposition = exact
	}
	merit := func(i int) float64 {
		t := fits[i][supposition]
		if t.path == CoreSheathGround {
			return t.misfit + extraResistance*location.Strain*location.Strain
		}
		return t.misfit
	}
	order := make([]int, len(fits))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(merit(a), merit(b)) })
	for _, i := range order {
		t := fits[i][supposition]
		section := s.Feeder.Spans[t.fault.Span].Section
		k := slices.IndexFunc(location.Candidates, func(c Candidate) bool { return c.Path == t.path && c.Section == section })
		if k < 0 {
			k = len(location.Candidates)
			location.Candidates = append(location.Candidates, Candidate{
				Path: t.path, Fault: t.fault, Section: section, Distance: s.distance(t),
				Uncertainty: z95 * fits[i][tolerant].sigma * location.Strain, Misfit: t.misfit, Residual: s.residual(t),
			})
		}
		location.Candidates[k].Probability += weights[i][exact] + weights[i][tolerant]
	}
	best := fits[order[0]]
	location.Noise = z95 * best[exact].sigma
	location.Uncertainty = s.halfWidth(location.Candidates[0].Distance, location.Strain, fits, weights)
	location.PerDegree = s.perDegree(best[supposition], supposition)
}

// halfWidth bisects for the interval about a distance that holds 95% of the
// probability. Even an exact fit takes the tolerant one's deviation, because an
// error that scales all the impedances leaves no trace in the record.
func (s *search) halfWidth(centre, strain float64, fits [][2]trial, weights [][2]float64) float64 {
	var farthest float64
	for _, span := range s.Feeder.Spans {
		farthest = max(farthest, span.Start+span.Length)
	}
	low, high := 0.0, max(centre, farthest-centre)
	for range 30 {
		width := (low + high) / 2
		var held float64
		for i, f := range fits {
			for supposition, t := range f {
				mean, sigma := s.distance(t), strain*max(t.sigma, f[tolerant].sigma)
				held += weights[i][supposition] * within(mean, sigma, max(centre-width, 0), min(centre+width, farthest)) / within(mean, sigma, 0, farthest)
			}
		}
		if held < 0.95 {
			low = width
		} else {
			high = width
		}
	}
	return high
}

// perDegree turns the fault's currents by a small angle, each way, and fits again.
func (s *search) perDegree(t trial, supposition int) float64 {
	const degrees = 0.02
	errors := s.modelErrors(t.fault)[supposition]
	var moved float64
	for _, sign := range []float64{-1, 1} {
		turned := *s
		turn := complex(1, sign*degrees*math.Pi/180)
		sound := s.Network.Input.Times(s.during.V)
		for p, current := range s.during.I {
			// The loads, being measured through the same inputs, take up their share.
			turned.during.I[p] = sound[p] + turn*(current-sound[p])
		}
		moved = max(moved, math.Abs(s.distance(turned.improve(t, errors))-s.distance(t)))
	}
	return moved / degrees
}
