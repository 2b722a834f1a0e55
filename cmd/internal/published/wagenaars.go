package main

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/network"
)

const (
	mm            = 1e-3
	decibelsPerKm = 20 / math.Ln10 * 1e3
)

func screened(conductor, inner, outer, screen, permittivity float64) analysis.Geometry {
	return analysis.Geometry{ConductorRadius: conductor * mm, ConductorScreen: inner * mm, InsulationScreen: outer * mm, ScreenRadius: screen * mm, Permittivity: permittivity}
}

func datasheet(g analysis.Geometry) bench.Datasheet {
	return must(bench.Describe(analysis.Cable{Geometry: &g}, 1e6))
}

func uniform(velocity float64) analysis.Circuit {
	return analysis.Circuit{Sections: []analysis.Section{{Cable: analysis.Cable{Velocity: velocity}, Length: 1}}}
}

func wagenaarsCables() []row {
	one, plain := datasheet(screened(10.3, 0.7, 1.1, 15.6, 2.26)), screened(10.25, 0.95, 1.25, 16.05, 2.26)
	helical := plain
	helical.LayLength = 257 * mm
	two := datasheet(plain)
	pilc := must(cable.New("", liPaper)).Line(cable.ShieldToPhase, 1e6)
	return []row{
		compare("Wagenaars §2.4.1", "Effective over true permittivity, 240 mm² at 10 kV", "1.4", datasheet(screened(9, 0.7, 0.7, 13.8, 2.26)).EffectivePermittivity/2.26),
		compare("Wagenaars Table 2.1 †", "Cable 1: Ω, m/µs", "13.5 162.7", one.Impedance, one.Velocity),
		compare("Wagenaars Table 2.1 †", "Cable 2 without its helix: Ω, m/µs", "14.1 157.2", two.Impedance, two.Velocity),
		compare("Wagenaars Eq. 2.37 †", "Cable 2: helical factor as printed", "0.903", datasheet(helical).Velocity/two.Velocity).
			differs("the printed square on the logarithm would make a wave slower than the wires allow"),
		compare("Wagenaars §3.2.3", "Measured impedance of belted PILC, Ω, against Li's Table 2.4 by boundary elements", "11", real(pilc.Impedance())).percent(10),
		compare("Wagenaars §3.4.4", "Measured velocity of belted PILC, m/µs, against the same", "158", pilc.Velocity()/1e6).percent(5),
		compare("Wagenaars §3.4.4 †", "Echo of a break at 1407 m, µs", "17.8", 2e6*uniform(158e6).Delay(1407)),
		compare("Shafiq", "Echo of 199.3 m at 174.5 m/µs, µs; site from an echo after 2.255 µs, m", "2.285 2.56",
			2e6*uniform(174.5e6).Delay(199.3), 199.3-uniform(174.5e6).Position(2.255e-6/2)).percent(0.5),
	}
}

var paper = analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}

// element returns a junction in a cable as the network model has it.
func element(c analysis.Cable, j analysis.Junction) network.Element {
	return network.New(analysis.Circuit{Sections: []analysis.Section{{Cable: c, Then: j}, {Cable: c}}}).Spans[0].Then
}

func reflection(z complex128, cableImpedance float64) complex128 {
	return (z - complex(cableImpedance, 0)) / (z + complex(cableImpedance, 0))
}

// passed returns the voltage that a two-port passes between two long cables.
func passed(m network.ABCD, cableImpedance float64) float64 {
	z := complex(cableImpedance, 0)
	return cmplx.Abs(2 / (m.A + m.B/z + m.C*z + m.D))
}

func wagenaarsStations() []row {
	const low = 1e3 // Hz
	bare := network.NewStation(analysis.RMU, 2, 11)
	bare.Transformer, bare.TransformerCables = network.RLC{}, network.RLC{}
	loop := 11 + bare.Impedance(1e6)
	// A thick jacket of next to no permittivity takes the outer modes away.
	alone := analysis.Cable{Impedance: 20, Velocity: 172e6, Geometry: &analysis.Geometry{ConductorRadius: 9 * mm, ScreenRadius: 16 * mm, JacketThickness: 50 * mm, JacketPermittivity: 0.01, Spacing: 10}}
	bond := element(alone, analysis.Junction{Kind: analysis.CrossBond, Parts: analysis.Parts{Length: 0.01}}).TwoPort(100e3)
	reactor := func(f float64) float64 {
		return cmplx.Abs(network.NewLoad(analysis.Terminal{Kind: analysis.Reactor}, 11).Impedance(f))
	}
	rows := []row{
		compare("Wagenaars Fig. 3.5", "Measured loop of an RMU with two cables, transformer left out: Ω, nH", "22 800", real(loop), imag(loop)/(2*math.Pi*1e6)*1e9).percent(1),
		compare("Wagenaars §3.3.2", "Cross-bond with short leads and no outer modes: reflected, passed", "0.667 0.333", real(reflection(bond.Input(20), 20)), passed(bond, 20)).within(0.01),
		compare("Wagenaars §3.4.1", "Measured reactor at 300 kHz and 10 MHz, Ω", "6000 200", reactor(300e3), reactor(10e6)).percent(5),
		compare("Wagenaars §3.4.1", "Measured reactor at 100 kHz, Ω", "2500", reactor(100e3)).percent(5).differs("the thesis's own 3 mH ∥ 80 pF gives 2.1 kΩ"),
	}
	for _, r := range []struct {
		cables    int
		published string
	}{{2, "1.00 1.00 1.00 1.00 1.00"}, {3, "0.67 0.44 0.30 0.20 0.13"}, {4, "0.50 0.25 0.13 0.06 0.03"}, {5, "0.40 0.16 0.06 0.03 0.01"}, {8, "0.25 0.06 0.02 0.00 0.00"}, {15, "0.13 0.02 0.00 0.00 0.00"}} {
		one := passed(element(paper, analysis.Junction{Kind: analysis.RMU, Cables: r.cables}).TwoPort(low), 11)
		rows = append(rows, compare("Wagenaars Table 6.2", fmt.Sprintf("Passed by 1 to 5 RMUs with %d cables", r.cables), r.published,
			each(func(count float64) float64 { return math.Pow(one, count) }, 1, 2, 3, 4, 5)...))
	}
	return append(rows, compare("Wagenaars Table 6.3", "Reflected by an RMU with 1, 2, 3, 4, 5, 10, 15, 30 cables", "1.00 0.00 -0.33 -0.50 -0.60 -0.80 -0.87 -0.93",
		each(func(n int) float64 {
			return real(reflection(network.NewStation(analysis.RMU, n, 11).Impedance(low), 11))
		}, 1, 2, 3, 4, 5, 10, 15, 30)...))
}
