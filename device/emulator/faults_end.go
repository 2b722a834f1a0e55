package emulator

import (
	"cmp"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// chooseEnd picks and notes the end at fault.
func (s *site) chooseEnd(d dice) analysis.End {
	end := ends[d.IntN(len(ends))]
	if wanted := s.fault.Clamp; wanted != "" && s.profile.Terminal(end.Other()).Clamp == wanted && s.profile.Terminal(end).Clamp != wanted {
		end = end.Other()
	}
	if s.config.SingleEnded {
		end = analysis.A
	}
	s.fault.End = cmp.Or(s.config.End, end)
	return s.fault.End
}

func deadSensor(s *site, d dice) {
	f := s.fittings.at(s.chooseEnd(d))
	f.sensor = 0
	// Only the converter's own noise is left, under one step.
	f.background = background{white: min(d.between(0.2, 0.5)*f.fullScale/maxCode, f.background.white)}
}

func clipping(s *site, d dice) {
	f := s.fittings.at(s.chooseEnd(d))
	f.fullScale = f.background.rms() * d.between(1.2, 2)
}

func highNoise(s *site, d dice) {
	b := &s.fittings.at(s.chooseEnd(d)).background
	added := b.rms() * d.between(15, 50)
	b.white, b.low = 0.7*added, 0.7*added
}

func reversedClamp(s *site, d dice) {
	s.fittings.at(s.chooseEnd(d)).sensor = -1
}

// parallelEarth reads as about 200 nH (Wagenaars §3.4.3).
func parallelEarth(s *site, d dice) {
	s.setBypass(s.chooseEnd(d), network.RLC{R: d.between(0.05, 0.5), L: d.between(170e-9, 260e-9)})
}

func lossyLEC(s *site, d dice) {
	s.setBypass(s.chooseEnd(d), network.RLC{R: d.between(3.5, 7), L: d.between(250e-9, 450e-9)})
}

// setBypass adds a path round the sensor. Where the profile has the sensor at
// PLEC, the path lies beyond it, so that no place of the clamp escapes it.
func (s *site) setBypass(end analysis.End, path network.Load) {
	bypass := s.fittings.at(end).bypass
	bypass[analysis.LEC] = path
	if s.profile.Terminal(end).Clamp != analysis.LEC {
		bypass[analysis.PLEC] = path
	}
}

// reactor varies about the 3 mH ∥ 80 pF of Wagenaars §3.4.1.
func reactor(s *site, d dice) {
	s.model.End(s.chooseEnd(d)).Load = network.Parallel{
		network.RLC{L: 3e-3 * d.about(0.5)}, network.RLC{C: 80e-12 * d.about(0.4)}, network.RLC{R: 6e3 * d.about(0.3)},
	}
}

func fitCapacitor(s *site, d dice) {
	reactor(s, d)
	span := s.model.Spans[0]
	if s.fault.End == analysis.B {
		span = s.model.Spans[len(s.model.Spans)-1]
	}
	end := s.model.End(s.fault.End)
	end.Load = network.Parallel{end.Load, network.RLC{R: span.Medium.Impedance, L: 750e-9, C: 220e-9}}
}

func openSwitchgear(s *site, d dice) {
	s.model.End(s.chooseEnd(d)).Load = network.RLC{R: 1, L: 300e-9, C: d.between(15e-12, 60e-12)}
}

func farUnitOff(s *site, _ dice) {
	s.fault.End = analysis.B
	s.fittings.b.off = true
}

func farUnitMisplaced(s *site, d dice) {
	s.fault.End = analysis.B
	other := network.Span{Medium: s.model.Spans[len(s.model.Spans)-1].Medium, Length: d.between(300, 3000)}
	s.elsewhere = &network.Model{
		A:     network.Termination{Load: departStation(network.NewStation(analysis.RMU, 2, other.Medium.Impedance), analysis.RMU, d)},
		Spans: []network.Span{other},
	}
}
