package commission

import (
	"context"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/passage"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// transmissionValue names the size of the pulses that cross, relative to the model's.
const transmissionValue = "transmission_ratio"

// leader returns the end that starts an exchange, if the units can hold one.
func (p *Procedure) leader() (analysis.End, bool) {
	for _, e := range ends {
		if p.pings(e) && p.pings(e.Other()) && p.can(e.Other()).Answer {
			return e, true
		}
	}
	return "", false
}

// exchanges is what came of sending pulses there and back.
type exchanges struct {
	// sent counts the leader's pulses; times and sizes are of those that were answered.
	sent         int
	times, sizes []float64
	// transfer is as [passage.Transfer] gives it; zero when nothing arrived.
	transfer float64
	last     analysis.Capture
}

// transmission returns the size of the exchanges, or zero unless two agree on
// the time: a follower may also answer a discharge.
func (x exchanges) transmission() float64 {
	var sizes []float64
	centre := series.Median(x.times)
	for i, t := range x.times {
		if math.Abs(t-centre) < 0.02*centre {
			sizes = append(sizes, x.sizes[i])
		}
	}
	if len(sizes) < 2 {
		return 0
	}
	return series.Median(sizes)
}

// exchange runs n captures in which the leader sends two pulses and the other unit answers each.
func (p *Procedure) exchange(ctx context.Context, leader analysis.End, n int) (exchanges, error) {
	// The answer comes back between two of the far end's multiple echoes.
	oneWay := transit(p.circuit)
	wait := max(3*oneWay, 40e-6)
	var requests [2]analysis.Acquisition
	for i, e := range ends {
		ping, _, err := p.ranged(ctx, e, echoWidth(p.circuit))
		if err != nil {
			return exchanges{}, err
		}
		// The filter for an answer rings ahead of the leader's own next pulse, which must therefore come well after it.
		requests[i] = p.request(e, analysis.Follow, 2*(wait+3.2*oneWay+80e-6))
		requests[i].PulseVolts, requests[i].PulseWidth, requests[i].AnswerDelay = ping.PulseVolts, ping.PulseWidth, wait
		if e == leader {
			requests[i].Role = analysis.Lead
		}
	}
	x, timer := exchanges{}, stopwatch{circuit: p.circuit, leader: leader, wait: wait}
	for range n {
		capture, err := p.units.Capture(ctx, requests[0], requests[1])
		if err == nil {
			err = timer.read(capture, &x)
		}
		if err != nil {
			return exchanges{}, err
		}
	}
	if len(timer.drifts) > 0 {
		// The follower timed its wait on its own clock.
		drift := series.Median(timer.drifts)
		for i := range x.times {
			x.times[i] += wait * drift / 2
		}
	}
	return x, nil
}

// stopwatch times exchanges (Wagenaars §4.4.1): half of the leader's wait for
// the answer, less the follower's wait before giving it.
type stopwatch struct {
	circuit analysis.Circuit
	leader  analysis.End
	wait    float64
	// there and back detect the pulses at the follower and at the leader.
	there, back *passage.Detector
	// drifts say how much faster the follower's clock runs.
	drifts []float64
}

func (w *stopwatch) read(capture analysis.Capture, x *exchanges) (err error) {
	lead, follow := capture.Record(w.leader), capture.Record(w.leader.Other())
	x.sent, x.last = x.sent+len(lead.Injections), capture
	if len(lead.Injections) == 0 || len(follow.Injections) == 0 {
		return nil
	}
	if w.there == nil {
		if w.there, err = passage.NewDetector(w.circuit, w.leader, lead.Injections[0], follow); err != nil {
			return err
		}
		if w.back, err = passage.NewDetector(w.circuit, w.leader.Other(), follow.Injections[0], lead); err != nil {
			return err
		}
	}
	oneWay, heard, answers := transit(w.circuit), w.there.Find(follow), w.back.Find(lead)
	var offsets []float64
	for i := range min(len(lead.Injections), len(follow.Injections)) {
		sent, answered := lead.Injections[i].Time, follow.Injections[i].Time
		slack := 5e-6 + 0.2*oneWay
		there, arrived := passage.Strongest(heard, answered-w.wait-slack, answered-w.wait+slack)
		back, returned := passage.Strongest(answers, sent+w.wait+0.6*oneWay, sent+w.wait+3.2*oneWay+2e-6)
		if !arrived || !returned {
			continue
		}
		there.Time, back.Time = w.there.Time(follow, there), w.back.Time(lead, back)
		x.times = append(x.times, (back.Time-sent-(answered-there.Time))/2)
		x.sizes = append(x.sizes, min(there.Size, back.Size))
		offsets = append(offsets, there.Time-sent)
		if x.transfer == 0 {
			x.transfer = passage.Transfer(follow, there, 0.9*w.wait, lead.Injections[i], w.circuit.Sensor, passage.Band(w.circuit))
		}
	}
	if len(offsets) == 2 {
		w.drifts = append(w.drifts, (offsets[1]-offsets[0])/(lead.Injections[1].Time-lead.Injections[0].Time))
	}
	return nil
}
