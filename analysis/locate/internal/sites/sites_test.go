package sites

import (
	"math"
	"math/rand/v2"
	"testing"
)

func watched(length float64) *Tally {
	t := New(length)
	t.Watch(0, 1, 0.001)
	return t
}

func TestIntervalsHoldAboutAsOftenAsTheySay(t *testing.T) {
	const trials = 400
	dice := rand.New(rand.NewPCG(1, 1))
	var held int
	for range trials {
		tally, bias := watched(2000), dice.NormFloat64()
		for range 12 {
			sigma := 1 + 4*dice.Float64()
			tally.Add(Pulse{Position: 700 + bias + sigma*dice.NormFloat64(), Sigma: sigma, Systematic: 1, Charge: 1e-9})
		}
		sites := tally.Survey(3).Sites
		if len(sites) != 1 || sites[0].Count < 11 {
			t.Fatalf("got %+v", sites)
		}
		if math.Abs(sites[0].Position-700) <= sites[0].Uncertainty {
			held++
		}
	}
	if share := float64(held) / trials; share < 0.93 || share > 0.995 {
		t.Errorf("%.3f of the intervals hold the truth", share)
	}
}

func TestScatteredPulsesMakeNoSite(t *testing.T) {
	dice := rand.New(rand.NewPCG(2, 2))
	for _, pulses := range []int{10, 100, 1000, 50_000} {
		tally := watched(2000)
		for range pulses {
			tally.Add(Pulse{Position: 2000 * dice.Float64(), Sigma: 2, Charge: 1e-10})
		}
		if sites := tally.Survey(3).Sites; len(sites) > 0 {
			t.Errorf("%d scattered pulses make %d sites", pulses, len(sites))
		}
		for range 12 + pulses/10 {
			tally.Add(Pulse{Position: 1200 + 2*dice.NormFloat64(), Sigma: 2, Charge: 1e-10})
		}
		if sites := tally.Survey(3).Sites; len(sites) != 1 || math.Abs(sites[0].Position-1200) > 2 {
			t.Errorf("among %d scattered pulses, %d sites", pulses, len(sites))
		}
	}
}

func TestNeighboursStayApartAndEchoesAreDropped(t *testing.T) {
	dice := rand.New(rand.NewPCG(3, 3))
	tally := watched(1000)
	for range 2000 {
		tally.Add(Pulse{Position: 400 + 0.3*dice.NormFloat64(), Sigma: 0.3, Charge: 500e-12 * math.Exp(0.5*dice.NormFloat64())})
		tally.Add(Pulse{Position: 408 + 0.3*dice.NormFloat64(), Sigma: 0.3, Charge: 1e-9})
		tally.Add(Pulse{Position: 750, Sigma: 0.3, Charge: 1e-10, Follower: true})
	}
	survey := tally.Survey(3)
	if len(survey.Sites) != 2 || survey.Site(400) != 0 || survey.Site(408) != 1 || survey.Site(750) != -1 {
		t.Fatalf("%d sites", len(survey.Sites))
	}
	if median := survey.Sites[0].Median; math.Abs(median/500e-12-1) > 0.04 {
		t.Errorf("median %g C", median)
	}
}

func TestTrendsKeepEveryPulseAsTimeGrows(t *testing.T) {
	tally := New(1000)
	for hour := range 500 {
		elapsed := 3600 * float64(hour)
		tally.Watch(elapsed, 0.02, 0)
		for range hour / 100 {
			tally.Add(Pulse{Position: 10, Charge: 1e-9, Elapsed: elapsed})
		}
	}
	period, recorded := tally.Recorded()
	trend := tally.Survey(3).Sites[0].Trend
	var count int
	for _, p := range trend {
		count += p.Count
	}
	last := int(3600 * 499 / period)
	if rate := float64(trend[last].Count) / recorded[last]; count != 1000 || trend[0].Count != 0 || math.Abs(rate-200) > 1e-6 || last < Periods/2 {
		t.Errorf("%d pulses; %g a second in the last period, number %d", count, rate, last)
	}
}
