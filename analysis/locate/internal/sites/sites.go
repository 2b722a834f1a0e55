package sites

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// Site is a group of pulses that chance does not explain.
type Site struct {
	// Position lies on the route, and Uncertainty is the half-width of its 95% interval.
	Position, Uncertainty float64
	Count                 int
	// Median is good to a few per cent.
	Median, Largest float64
	// Mirrored is set when most of its pulses could lie as far from the other end.
	Mirrored bool
	Trend    [Periods]Period
}

// Survey is the sites of a [Tally] at one moment.
type Survey struct {
	Sites []Site // in order of position
	tally *Tally
	site  [cells]int32 // one more than the index
}

// Site returns the index of the site that a pulse with this best estimate was counted in, or -1.
func (s *Survey) Site(position float64) int { return int(s.site[s.tally.cell(position)]) - 1 }

// group is a set of cells around one position.
type group struct {
	moments
	cells []int
	// reach is the half-width within which its pulses typically lie.
	reach float64
}

// gate is the distance in σ up to which a pulse belongs to a group.
const gate = 4

// Survey finds the sites that have at least the given number of pulses.
func (t *Tally) Survey(least int) *Survey {
	groups := t.groups()
	slices.SortStableFunc(groups, func(a, b *group) int { return b.count - a.count })
	density := t.background(groups)
	var found []*group
	var inSite [cells]bool
	for _, g := range groups {
		host, outlier := t.neighbour(found, g)
		switch {
		case host != nil:
			host.add(g.moments)
			host.cells = append(host.cells, g.cells...)
		case outlier || g.count < least || t.echoes(g) || len(found) > 0 && t.mispaired(g, found[0]):
			continue
		// Whoever asks for sites of one or two pulses has accepted chance.
		case least >= 3 && !t.standsOut(g, max(density, t.flank(g, &inSite))):
			continue
		default:
			found = append(found, g)
		}
		for _, i := range g.cells {
			inSite[i] = true
		}
	}
	slices.SortFunc(found, func(a, b *group) int { return cmp.Compare(a.reported(), b.reported()) })
	s := &Survey{tally: t}
	for n, g := range found {
		s.Sites = append(s.Sites, t.describe(g))
		for _, i := range g.cells {
			s.site[i] = int32(n + 1)
		}
	}
	return s
}

func (m *moments) reported() float64 { return m.mean() + m.offset/m.weight }

func (t *Tally) spread(m *moments) float64 {
	return math.Sqrt(m.variance/float64(m.count) + t.grain()*t.grain())
}

// groups gathers the cells round the peaks of the pulses' density, highest first.
func (t *Tally) groups() []*group {
	var order []int
	var density, spread [cells]float64
	var widest float64
	for i, c := range t.cells {
		if c == nil {
			continue
		}
		order, spread[i] = append(order, i), t.spread(&c.moments)
		widest = max(widest, spread[i])
		for j, reach := t.cell(c.mean()-2*spread[i]), t.cell(c.mean()+2*spread[i]); j <= reach; j++ {
			if other := t.cells[j]; other != nil {
				off := (other.mean() - c.mean()) / (2 * spread[i])
				density[j] += float64(c.count) * max(1-off*off, 0) / spread[i]
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(density[j], density[i]) })
	var groups []*group
	var taken [cells]bool
	for _, seed := range order {
		if taken[seed] {
			continue
		}
		g := &group{moments: t.cells[seed].moments, cells: []int{seed}}
		for range 4 {
			g = t.gather(g, &spread, &taken, widest)
		}
		g.reach = gate * max(t.spread(&g.moments), min(g.scatter(), 2*t.spread(&g.moments)))
		for _, i := range g.cells {
			taken[i] = true
		}
		groups = append(groups, g)
	}
	return groups
}

// gather returns the free cells that agree with a group's position.
func (t *Tally) gather(g *group, spread *[cells]float64, taken *[cells]bool, widest float64) *group {
	centre, doubt := g.mean(), 1/math.Sqrt(g.weight)
	next := new(group)
	for i, last := t.cell(centre-2*gate*widest), t.cell(centre+2*gate*widest); i <= last; i++ {
		if c := t.cells[i]; c != nil && !taken[i] && math.Abs(c.mean()-centre) <= gate*math.Hypot(spread[i], doubt/2) {
			next.add(c.moments)
			next.cells = append(next.cells, i)
		}
	}
	if next.count == 0 {
		return g
	}
	return next
}

// neighbour returns the site from which a smaller group cannot be told apart.
// Failing that, it reports whether the group is a large site's disturbed pulses.
func (t *Tally) neighbour(found []*group, g *group) (host *group, outlier bool) {
	for _, site := range found {
		distance := math.Abs(site.mean() - g.mean())
		if distance < max(site.reach, g.reach)+min(site.reach, g.reach)/2 {
			return site, false
		}
		outlier = outlier || distance < max(6*site.reach, 25) && g.count*12 < site.count
	}
	return nil, outlier
}

// crowding returns the chance that a discharge falls in the wake of another pulse.
func (t *Tally) crowding() float64 {
	// Discharges gather in part of the mains cycle.
	const gathering = 2.5
	return gathering * t.shaded / floats.Sum(t.recorded[:])
}

// mispaired reports whether a group is so small that it could be the echoes of
// those of the largest site's pulses that were lost in the wake of others.
func (t *Tally) mispaired(g, largest *group) bool {
	return float64(g.count) < 0.08*min(t.crowding(), 1)*float64(largest.count)
}

// echoes reports whether a group's pulses follow stronger ones far more often than by chance.
func (t *Tally) echoes(g *group) bool {
	chance := t.crowding()
	if chance >= 0.7 || float64(g.followers) < 0.75*float64(g.count) {
		return false
	}
	return mathext.RegIncBeta(float64(g.followers), float64(g.count-g.followers+1), chance) < 0.02
}

// background returns the pulses a metre that belong to no site.
func (t *Tally) background(groups []*group) float64 {
	const stretches = 16
	var counts [stretches]float64
	for i, c := range t.cells {
		if c != nil {
			counts[i*stretches/cells] += float64(c.count)
		}
	}
	slices.Sort(counts[:])
	strays := 0.5
	for _, g := range groups {
		if g.count < 3 {
			strays += float64(g.count)
		}
	}
	return max(strays, stretches*counts[stretches/2-1]) / t.length
}

// flank returns the pulses a metre on the quieter side of a group, apart from those of sites.
func (t *Tally) flank(g *group, inSite *[cells]bool) float64 {
	const far = 5
	density := math.Inf(1)
	for _, side := range [2][2]float64{{-far, -1}, {1, far}} {
		from, to := t.cell(g.mean()+side[0]*g.reach), t.cell(g.mean()+side[1]*g.reach)
		var count int
		for i := from + 1; i < to; i++ {
			if t.cells[i] != nil && !inSite[i] {
				count += t.cells[i].count
			}
		}
		if to-from > 1 {
			density = min(density, float64(count)/(float64(to-from-1)*t.length/cells))
		}
	}
	if math.IsInf(density, 1) {
		return 0
	}
	return density
}

// standsOut reports whether scattered pulses would make such a group, anywhere
// on the route, less than once in a thousand surveys.
func (t *Tally) standsOut(g *group, density float64) bool {
	expected := density * 2 * g.reach
	places := max(t.length/(2*g.reach), 1)
	return float64(g.count) > 2.5*expected && places*mathext.GammaIncReg(float64(g.count), expected) < 1e-3
}

func (t *Tally) describe(g *group) Site {
	n, offset := float64(g.count), g.offset/g.weight
	offsetScatter := math.Sqrt(max(g.offsetSquare/g.weight-offset*offset, 0))
	// Scatter beyond what noise explains may be two sources side by side, and does not average out.
	excess := max(g.scatter()*g.scatter()-n/g.weight, 0)
	systematic := g.systematic / g.weight
	variance := 1/g.weight + excess + systematic*systematic + offsetScatter*offsetScatter/n
	s := Site{
		Position: min(max(g.reported(), 0), t.length), Count: g.count, Mirrored: 2*g.mirrored > g.count,
		// How far a method lies from the best estimate is the measure of its bias.
		Uncertainty: 1.96*math.Sqrt(variance) + math.Abs(offset),
	}
	var charges [chargeSteps]int
	for _, i := range g.cells {
		c := t.cells[i]
		s.Largest = max(s.Largest, c.largest)
		for step, n := range c.charges {
			charges[step] += int(n)
		}
		for step, p := range c.trend {
			s.Trend[step].add(p)
		}
	}
	s.Median = min(medianCharge(&charges, g.count), s.Largest)
	return s
}
