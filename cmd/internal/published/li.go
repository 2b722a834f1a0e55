package main

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/network"
)

// liPaper is the belted cable of Table 2.4, with the screen resistivity as printed.
var liPaper = analysis.Geometry{Construction: analysis.Belted, ConductorRadius: 6.5 * mm, InsulationThickness: 2.5 * mm,
	CoreOffset: 10.4 * mm, ScreenRadius: 20.7 * mm, ScreenResistivity: 2.2e-8}

// excess returns the inductance, in nH, by which a joint taken as a line exceeds as much cable.
func excess(c analysis.Cable, length, impedance float64) float64 {
	const f = 1e6
	m := element(c, analysis.Junction{Parts: analysis.Parts{Length: length, Impedance: impedance}}).TwoPort(f)
	return imag(m.B-m.C*complex(c.Impedance*c.Impedance, 0)) / (2 * math.Pi * f) * 1e9
}

func liCircuits() []row {
	rmu := network.Station{Cables: 2, CableImpedance: 7, Compartment: 0.7e-6,
		Transformer: network.RLC{R: 18.7, L: 2.4e-6, C: 2.8e-9}, TransformerCables: network.RLC{R: 5.1, L: 0.7e-6, C: 2.1e-9}}
	reflected := func(f, ferrite float64) float64 {
		return cmplx.Abs(reflection(rmu.Impedance(f)+network.RLC{L: ferrite}.Impedance(f), 11))
	}
	return []row{
		compare("Li §2.2.5", "150 kV joint: lumped inductance from its line model, nH", "150", excess(analysis.Cable{Impedance: 25.8, Velocity: 186e6}, 1, 43)).percent(5),
		compare("Li §2.2.4", "10 kV PILC joint: lumped inductance from its line model, nH", "16.7", excess(analysis.Cable{Impedance: 10, Velocity: 158e6}, 0.38, 111.4)).percent(5).
			differs("the thesis's two fits of this joint disagree"),
		compare("Li §2.2.5", "Echo of a joint at 1103 m, µs", "14.5", 2e6*uniform(186e6).Delay(1103)).differs("the printed time has an unstated origin"),
		compare("Li Eq. D.3", "Ferrite ring with radii of 53 and 70 mm, the core of chapter 6, µH", "5.5", 1e6*network.RingInductance(53*mm, 70*mm, 25*mm, 2200)).percent(1),
		compare("Li Eq. D.3", "Ferrite ring with the printed radii of 104 and 160 mm, µH", "5.5", 1e6*network.RingInductance(104*mm, 160*mm, 25*mm, 2200)).percent(1).
			differs("the printed radii are not those of the core used"),
		compare("Li Table D.1 †", "Reflection of the RMU without and with the ferrite, at 1 and at 5 MHz", "0.34 0.91 0.95 1.00",
			reflected(1e6, 0), reflected(1e6, 5.5e-6), reflected(5e6, 0), reflected(5e6, 5.5e-6)),
	}
}

func liCables() []row {
	single := func(semicon float64) cable.Line {
		g := screened(28.2, 2.5, 2.2, 50, 2.26)
		g.SemiconResistivity, g.ScreenResistivity = semicon, 1.68e-8
		return must(cable.New("", g)).Line(cable.Coaxial, 5e6)
	}
	loss := func(l cable.Line) float64 { return real(l.Gamma()) * 1e3 }
	conformal, _ := must(cable.New("", liPaper)).Conformal()
	sp, pp, stated := conformal.Line(cable.ShieldToPhase, 5e6), conformal.Line(cable.PhaseToPhase, 5e6), single(0.01)
	return []row{
		compare("Li Eq. 4.3 †", "Velocity for a permittivity of 3.5 and of 2.26, m/µs", "160.3 199.5", datasheet(screened(9, 0, 0, 15, 3.5)).Velocity, datasheet(screened(9, 0, 0, 15, 2.26)).Velocity).percent(0.1),
		compare("Li Table 2.3 †", "220 kV cable at 5 MHz: Ω, m/µs, Np/km", "20.1 175.2 0.35", real(stated.Impedance()), stated.Velocity()/1e6, loss(stated)),
		compare("Li §2.3", "Its loss falls as the screens' resistivity rises to 0.1 Ω·m (sign of the change)", "-1", math.Copysign(1, loss(single(0.1))-loss(stated))),
		compare("Li Table 2.4 †", "PILC at 5 MHz by conformal mapping: phase-to-phase Ω; shield-to-phase m/µs, Np/km", "38.0 160 3.2", real(pp.Impedance()), sp.Velocity()/1e6, loss(sp)).percent(7),
		compare("Li Table 2.4 †", "PILC at 5 MHz by conformal mapping: shield-to-phase Ω", "15.2", real(sp.Impedance())).percent(7).
			differs("Li's formula takes the cores as thin wires; the thesis uses 10 Ω elsewhere"),
	}
}

func liThermal() []row {
	layer := func(inner, outer, resistivity, capacity float64) cable.Layer {
		return cable.NewLayer(inner*mm, outer*mm, resistivity, capacity*1e6)
	}
	conductor, insulation, bedding := layer(0, 9.5, 0, 2.42), layer(9.5, 15.6, 3.5, 2), layer(15.6, 16, 6, 2)
	screen, wrap, jacket := layer(16, 17.15, 0, 3.45), layer(17.15, 17.6, 6, 2), layer(17.6, 20.1, 3.5, 2.4)
	printed := func(resistance, capacity, share float64) cable.Layer {
		return cable.Layer{Resistance: resistance, Capacity: capacity, Share: share}
	}
	xlpe := must(cable.NewLadder([]cable.Layer{{Capacity: 694}, printed(0.27, 946, 0.42), printed(0.03, 89, 0.5)},
		[]cable.Layer{{Capacity: 413}, printed(0.02, 98, 0.5), printed(0.07, 711, 0.48)}))
	// The lead sheath's 243 J/(m·K) is missing from Table 4.3, and follows from the geometry.
	pilc := must(cable.NewLadder([]cable.Layer{{Capacity: 1160}, printed(0.32, 644, 0.44)},
		[]cable.Layer{{Capacity: 243}, printed(0.03, 93, 0.5), {Capacity: 35}, printed(0.12, 1220, 0.46)}))
	heated := func(hours float64) cable.Rise { return xlpe.After(cable.Heat{Conductor: 34.5}, hours*3600).Rise() }
	paperRise := func(hours float64) float64 { return pilc.After(cable.Heat{Screen: 21.8}, hours*3600).Rise().Insulation }
	return []row{
		compare("Li Table 4.1", "Van Wormer coefficients", "0.42 0.50 0.50 0.48", insulation.Share, bedding.Share, wrap.Share, jacket.Share).within(0.01),
		compare("Li Table 4.1", "Thermal resistances, K·m/W", "0.27 0.03 0.02 0.07", insulation.Resistance, bedding.Resistance, wrap.Resistance, jacket.Resistance).within(0.01),
		compare("Li Table 4.1", "Heat capacities, J/(m·K)", "694 946 98 413 711", conductor.Capacity, insulation.Capacity, wrap.Capacity, screen.Capacity, jacket.Capacity).percent(2),
		compare("Li Table 4.1", "Heat capacity of the inner bedding, J/(m·K)", "89", bedding.Capacity).percent(2).differs("the printed radii give less"),
		compare("Li Table 4.2", "XLPE: conductor over jacket after 0.37 to 5.42 h, K", "12.6 13.3 13.4 13.4 13.4",
			each(func(hours float64) float64 { return heated(hours).Conductor }, 0.37, 0.60, 0.98, 1.83, 5.42)...).within(0.1),
		compare("Li Table 4.2", "XLPE: the same taken, as printed, for the insulation, K", "13.4", heated(5.42).Insulation).within(0.1).differs("the table holds the conductor's rise"),
		compare("Li Table 4.4", "PILC: insulation over jacket after 0.35 to 3.13 h, K", "2.8 3.0 3.2 3.2 3.2", each(paperRise, 0.35, 0.60, 1.05, 1.83, 3.13)...).within(0.15),
		compare("Li Table 4.4", "PILC: the same after 0.08 h, K", "1.9", paperRise(0.08)).within(0.15).differs("the printed ladder warms more slowly"),
	}
}

func liWater() []row {
	ratio := func(percent float64) float64 { return cable.WetPermittivity(3.5, percent/100) / 3.5 }
	changes := func(percent float64) []float64 {
		return []float64{100 * (ratio(percent) - 1), 100 * (1/math.Sqrt(ratio(percent)) - 1)}
	}
	return []row{
		compare("Li §5.4", "0.37% of water: permittivity, impedance, %", "4 -2", changes(0.37)...),
		compare("Li §5.4", "Water from a 2% drop in impedance, %", "0.37", 100*cable.WaterFraction(3.5, 3.5/(0.98*0.98))),
		compare("Li §5.5", "1% of water: permittivity, impedance, %", "11 -5", changes(1)...),
		compare("Li §5.5", "3% of water: reflection, %", "7", 100*cmplx.Abs(reflection(complex(1/math.Sqrt(ratio(3)), 0), 1))),
		compare("Li §5.5", "1% of water over a tenth of the length: transit time, %", "0.54", 10*(math.Sqrt(ratio(1))-1)).within(0.01),
	}
}
