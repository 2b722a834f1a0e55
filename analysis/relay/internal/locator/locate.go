package locator

import (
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
	// During holds the phasors that were fitted.
	During wave.Phasors
	// Waveforms is set when the samples were fitted too, and Arc is the arc's voltage if they showed one.
	Waveforms bool
	Arc       float64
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
	// convincing is the surprise that unearthed loads must save to be believed.
	convincing = 6
	// A chi-square with the degrees of freedom of a fit exceeds passable once in a hundred times.
	freedom, passable = 3, 11.3
	// z95 is the half-width of a normal 95% interval in standard deviations.
	z95 = 1.96
)

// Measurement is a record cut at a fault of one phase, which lasts for samples Onset..End-1.
type Measurement struct {
	*wave.Record
	Onset, End     int
	Phase          int
	Before, During wave.Phasors
}

// Locate finds a fault. Loads are taken as earthed stars unless unearthed ones explain the record better.
func Locate(f *feeder.Feeder, m Measurement, t Tolerances) Location {
	locate := func(state *State) Location {
		location := state.locate(m.During, m.Phase)
		if len(location.Candidates) == 0 || !m.unsteady() {
			return location
		}
		return follow(m, location)
	}
	earthed := locate(EstimateLoads(f, m.Frequency, m.Before, t))
	if earthed.Exact && earthed.Candidates[0].Misfit < passable {
		return earthed
	}
	other := *f
	other.Unearthed = true
	state := EstimateLoads(&other, m.Frequency, m.Before, t)
	if state.Misfit > earthed.State.Misfit+10*passable {
		return earthed // the load's own residual current has settled it
	}
	// The evidence of a strained fit is too rough to beat one that holds.
	if unearthed := locate(state); unearthed.surprise+convincing < earthed.surprise && (unearthed.Strain <= earthed.Strain || earthed.Candidates == nil) {
		return unearthed
	}
	return earthed
}

// locate fits the phasors of a fault on the loaded feeder.
func (state *State) locate(during wave.Phasors, phase int) Location {
	const shortlist, eachPath = 16, 3
	s := newSearch(state, during, phase)
	location := Location{State: state, During: during, Unexplained: math.Inf(1), surprise: math.Inf(1)}
	var fits [][2]trial
	var taken [paths]int
	added := mismatch(&during, &s.Network.Input)
	for i, t := range s.survey() {
		if taken[t.path]++; i < shortlist || taken[t.path] <= eachPath {
			location.Unexplained = min(location.Unexplained, s.residual(t)/math.Sqrt(added.dot(added)/2))
			if t.path == CoreSheathGround && taken[t.path] <= eachPath {
				t = s.explore(t)
			}
			if f := s.refine(t); f[tolerant].surprise < math.Inf(1) && !slices.ContainsFunc(fits, func(known [2]trial) bool { return s.sameValley(known, f) }) {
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
	return s.Feeder.Spans[t.fault.Span].Start + t.mean
}

// sameValley reports whether two refined trials stand for the same probability, which must count only once.
func (s *search) sameValley(a, b [2]trial) bool {
	near := func(a, b trial) bool {
		return a.path == b.path && a.fault.Span == b.fault.Span && math.Abs(a.mean-b.mean) < min(a.sigma, b.sigma)/2
	}
	return s.same(a[exact], b[exact]) || near(a[exact], b[exact]) && near(a[tolerant], b[tolerant])
}
