package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/locate"
)

const pulsesPerSite = 12

// place is a site or a break.
type place struct{ position, uncertainty float64 }

// outcome sets what an analysis reported beside the truth.
type outcome struct {
	length float64
	truth  []float64
	found  []place
	// warned is set when the analysis gave a reason or a warning.
	warned bool
}

func located(r route, l *locate.Locator, c analysis.Capture) (outcome, error) {
	if err := l.Add(c); err != nil {
		return outcome{}, err
	}
	result := l.Result()
	o := outcome{length: r.length(), truth: r.sites, warned: result.Reason != "" || len(result.Warnings) > 0}
	for _, s := range result.Sites {
		o.found = append(o.found, place{s.Position, s.Uncertainty})
	}
	return o, nil
}

// shuffled lists each of some sources, numbered from first, so many times.
func shuffled(d dice, others []int, first, sources int) []int {
	for i := range sources * pulsesPerSite {
		others = append(others, first+i%sources)
	}
	d.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	return others
}

func twoEnded(d dice) (outcome, error) {
	r := newLiveRoute(d)
	r.sites = d.places(r.length(), d.IntN(5), 0.005)
	u := newUnitPair(d, r, 4e-3)
	for _, at := range []float64{40e-6, 3760e-6} {
		u.exchange(at, r.travelTime()+d.between(80e-6, 85e-6))
	}
	charges := []float64{behindA: 4e-9, behindB: 4e-9}
	for i := range r.sites {
		weaker := min(u.waves[2*(firstSite+i)].peak(0, waveLength/2), u.waves[2*(firstSite+i)+1].peak(0, waveLength/2))
		charges = append(charges, max(d.between(200e-12, 2500e-12), d.between(2e-3, 4e-3)/weaker))
	}
	sources := shuffled(d, slices.Repeat([]int{behindA, behindB}, 5), firstSite, len(r.sites))
	for i, source := range sources {
		at := 300e-6 + 3350e-6*(float64(i)+d.between(0, 0.3))/float64(len(sources))
		u.add(source, at, d.sign()*charges[source]*math.Exp(0.3*d.NormFloat64()))
	}
	l, err := locate.New(r.circuit(), locate.Settings{})
	if err != nil {
		return outcome{}, err
	}
	return located(r, l, u.capture())
}

func singleEnded(d dice) (outcome, error) {
	const interval, white = 5e-9, 0.35e-3
	r := newIsolatedRoute(d)
	r.sites = d.places(r.length(), 1+d.IntN(3), 0.06)
	// Close to either end, the echoes overlap.
	switch fromEnd := d.between(0.008, 0.02) * r.length(); d.IntN(4) {
	case 0:
		r.sites[0] = fromEnd
	case 1:
		r.sites[len(r.sites)-1] = r.length() - fromEnd
	}
	coupler := branch{d.between(20, 60), d.between(50e-9, 400e-9), d.spanning(0.5e-9, 2e-9)}
	gain, sigmas := newGain(d, r.sensor), [2]float64{d.between(4e-9, 20e-9), d.between(4e-9, 20e-9)}
	waves := invert(interval, func(s complex128) []complex128 {
		amps := r.isolated(s, coupler)
		for i := range amps {
			amps[i] *= gain(s) * gaussian(s, sigmas[min(i, 1)])
		}
		return amps
	})
	calibrator, sensor := newRecorder(d, interval, 25e-6+4*r.travelTime(), white), newRecorder(d, interval, 1e-3, white)
	calibrator.add(waves[0], 5e-6, 2e-9)
	charges := []float64{0}
	for i, site := range r.sites {
		echo := sourceDelay + r.travelTime()*(2-site/r.length())
		charges = append(charges, max(d.between(0.3e-9, 1e-9), d.between(1.2e-3, 3e-3)/waves[i+1].peak(echo-50e-9, echo+400e-9)))
	}
	sources := shuffled(d, nil, 1, len(r.sites))
	for i, source := range sources {
		at := 5e-6 + 980e-6*(float64(i)+d.between(0, 0.2))/float64(len(sources))
		sensor.add(waves[source], at, d.sign()*charges[source]*math.Exp(0.3*d.NormFloat64()))
	}
	l, err := locate.New(r.circuit(), locate.Settings{})
	if err == nil {
		err = l.Calibrate(calibrator.record())
	}
	if err != nil {
		return outcome{}, err
	}
	return located(r, l, analysis.Capture{A: sensor.record()})
}

func continuity(d dice) (outcome, error) {
	r := newLiveRoute(d)
	if d.chance(0.6) {
		r.gap = &gap{d.places(r.length(), 1, 0.02)[0], d.spanning(100, 3000), d.between(20e-12, 1e-9)}
		if first := r.sections[0]; len(r.sections) > 1 && first.then == nil && d.chance(0.6) {
			r.gap.position = first.to
		}
	}
	return judgeScreen(d, r)
}

func judgeScreen(d dice, r route) (outcome, error) {
	u := newUnitPair(d, r, 240e-6)
	u.exchange(30e-6, 100e-6)
	result, err := commission.Continuity(r.circuit(), u.capture())
	if err != nil {
		return outcome{}, fmt.Errorf("continuity: %w", err)
	}
	o := outcome{length: r.length(), warned: result.Finding != commission.OK}
	if r.gap != nil {
		o.truth = []float64{r.gap.position}
	}
	if result.Position != nil {
		o.found = []place{{*result.Position, *result.Uncertainty}}
	}
	return o, nil
}
