package main

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/network"
)

// highVoltage is the 225 kV cable of Table 6.1. Its spacing is not in the text.
func highVoltage(spacing float64) analysis.Geometry {
	return analysis.Geometry{ConductorRadius: 28.4 * mm, ConductorResistivity: 2.6e-8, Permittivity: 3.23, LossTangent: 0.0008,
		ScreenRadius: 56.4 * mm, ScreenThickness: 0.8 * mm, ScreenResistivity: 2.84e-8, JacketThickness: 5 * mm, JacketPermittivity: 0.321, Spacing: spacing * mm}
}

func lafaiaCable() []row {
	strands := func(nominal, effective float64) float64 {
		g := screened(nominal, 0, 0, 60, 2.5)
		g.ConductorResistivity, g.ConductorArea = 1.76e-8, math.Pi*effective*effective*mm*mm
		m := must(cable.New("", g)).Mains(0.01)
		return real(m.Core-m.CoreSheath) * math.Pi * nominal * nominal * mm * mm * 1e8
	}
	ducted := highVoltage(0)
	ducted.JacketPermittivity, ducted.DuctRadius, ducted.DuctThickness = 2.5, 99.25*mm, 13.25*mm
	jacket := func(g analysis.Geometry) float64 { return must(cable.New("", g)).Mains(50).JacketCapacitance }
	m, small := must(cable.New("", highVoltage(225))), datasheet(screened(28.4, 3, 3, 56.4, 2.5))
	wave := func(mode cable.Mode, f float64) []float64 {
		l := m.Line(mode, f)
		return []float64{l.Velocity() / 1e6, real(l.Gamma()) * decibelsPerKm}
	}
	surge, omega := m.Line(cable.Coaxial, 37e3), 2*math.Pi*37e3
	return []row{
		compare("Lafaia Eq. A.60", "Resistivity of the stranded 2000 mm² core, 10⁻⁸ Ω·m", "2.60", strands(34.5, 28.4)).percent(0.5),
		compare("Lafaia Eq. A.60", "The same for 2500 mm²", "2.83", strands(37.1, 31.9)).percent(0.5).differs("two digits are swapped in print"),
		compare("Lafaia Eq. A.61", "Permittivity with the screens, 2000 and 2500 mm²", "3.23 3.22", small.EffectivePermittivity, datasheet(screened(31.9, 3, 3, 59.9, 2.5)).EffectivePermittivity).percent(0.5),
		compare("Lafaia Eq. A.67", "Permittivity of jacket, air and duct together", "0.339", 0.321*jacket(ducted)/jacket(highVoltage(0))).percent(0.5),
		compare("Lafaia Eq. 3.1", "Coaxial mode: m/µs, Ω", "167 22.9", small.Velocity, small.Impedance).percent(0.5),
		compare("Lafaia Table 6.3", "Coaxial mode at 1 MHz: m/µs, dB/km", "167 0.65", wave(cable.Coaxial, 1e6)...).percent(2),
		compare("Lafaia Table 2.4", "Coaxial mode at 100 kHz: m/µs", "166", wave(cable.Coaxial, 100e3)[0]).percent(1),
		compare("Lafaia Table 2.4", "Coaxial mode at 100 kHz: dB/km", "0.166", wave(cable.Coaxial, 100e3)[1]).percent(10),
		compare("Lafaia Table 2.11", "Coaxial mode at 37 kHz: mH/km, µF/km", "0.139 0.264", imag(surge.Series)/omega*1e6, imag(surge.Shunt)/omega*1e9).percent(1),
		compare("Lafaia Table 2.11", "Coaxial mode at 37 kHz: Ω/km", "0.352", real(surge.Series)*1e3).percent(1).differs("the printed inputs do not give it"),
		compare("Lafaia Table 6.3", "Inter-sheath mode at 1 MHz: m/µs, dB/km", "101 0.89", wave(cable.InterSheath, 1e6)...).percent(15).differs("the laying is only in a figure; a 225 mm trefoil is assumed"),
		compare("Lafaia Table 6.3", "Earth mode at 1 MHz: m/µs, dB/km", "28.7 222", wave(cable.Earth, 1e6)...).percent(15).differs("as above"),
	}
}

// route returns minor sections of 1 km, earthed at every third and open at B, with ideal links.
func route(minors int, crossed bool, spacing float64) analysis.Circuit {
	g := highVoltage(spacing)
	c := analysis.Circuit{B: analysis.Terminal{Kind: analysis.Open}}
	for i := range minors {
		s := analysis.Section{Cable: must(cable.New("", g)).Cable(), Length: 1000}
		s.Cable.Geometry = &g
		switch {
		case i == minors-1:
		case i%3 == 2:
			s.Then.Kind = analysis.Earthed
		case crossed:
			s.Then = analysis.Junction{Kind: analysis.CrossBond, Parts: analysis.Parts{Length: 0.01}}
		}
		c.Sections = append(c.Sections, s)
	}
	return c
}

// dips returns the first minima of the positive-sequence impedance, in kHz and Ω.
func dips(c analysis.Circuit, count int) (kilohertz, ohms []float64) {
	t, turn := must(network.NewThreePhase(c)), cmplx.Rect(1, 2*math.Pi/3)
	magnitude := func(f float64) float64 {
		z := t.Solve(f).Near[0]
		return cmplx.Abs(z[0] + z[1]/turn + z[2]*turn)
	}
	const step = 1.02
	f := 15e6 / c.Length()
	for before, here := magnitude(f/step), magnitude(f); len(ohms) < count; f *= step {
		after := magnitude(f * step)
		if here < before && here < after {
			fine := floats.Span(make([]float64, 161), f/step, f*step)
			values := each(magnitude, fine...)
			kilohertz, ohms = append(kilohertz, fine[floats.MinIdx(values)]/1e3), append(ohms, slices.Min(values))
		}
		before, here = here, after
	}
	return kilohertz, ohms
}

func lafaiaResonances() []row {
	at := func(majors int, crossed bool, spacing float64, count int) []float64 {
		kilohertz, _ := dips(route(3*majors, crossed, spacing), count)
		return kilohertz
	}
	firsts := func(spacing float64) []float64 {
		return each(func(majors int) float64 { return at(majors, true, spacing, 1)[0] }, 1, 3, 6, 18)
	}
	short, shortOhms := dips(route(1, false, 225), 3)
	long, longOhms := dips(route(10, false, 225), 3)
	z := must(network.NewThreePhase(route(1, false, 225))).Solve(short[0] * 1e3).Near
	driven := func(currents ...complex128) (volts float64) {
		var power complex128
		for i, a := range currents {
			for j, b := range currents {
				power += a * z[i][j] * b
			}
		}
		return cmplx.Abs(power)
	}
	zero := driven(1.0/3, 1.0/3, 1.0/3)
	return []row{
		compare("Lafaia Table 2.5", "Dips of 1 km and of 10 km, open, kHz", "41.4 124.2 207 4.074 12.36 20.61", slices.Concat(short, long)...).percent(1),
		compare("Lafaia Table 2.5", "Depth of the first dip, 1 and 10 km, Ω", "0.2802 1.076", shortOhms[0], longOhms[0]).percent(5),
		compare("Lafaia §2.5.1", "Two-phase and three-phase over zero-sequence impedance", "6.0 4.5", driven(1, -1, 0)/zero, driven(1, -0.5, -0.5)/zero),
		compare("Lafaia Table 6.4", "Dips of 1, 3 and 6 major sections, normal bonding, kHz", "13.8 41.4 68.9 4.56 13.8 23.0 2.28 6.84 11.4",
			slices.Concat(at(1, false, 225, 3), at(3, false, 225, 3), at(6, false, 225, 3))...).percent(2),
		compare("Lafaia Table 6.4", "First dip of 1, 3, 6 and 18 major sections, cross-bonded, kHz", "8.41 3.01 1.51 0.50", firsts(225)...).percent(3).differs("the laying is only in a figure; a 225 mm trefoil is assumed"),
		compare("Lafaia Table 6.4", "The same with the spacing fitted to them, 140 mm", "8.41 3.01 1.51 0.50", firsts(140)...).percent(3),
	}
}

// located returns the kilometres to shorts whose sweeps peak at the given frequencies.
func located(test bench.ShortTest, hertz ...float64) []float64 {
	return each(func(peak float64) float64 {
		frequencies, omega := floats.LogSpan(make([]float64, 200), peak/5, 2*peak), 2*math.Pi*peak
		tank := network.Parallel{network.RLC{R: 1e3}, network.RLC{L: 30 / omega}, network.RLC{C: 1 / (30 * omega)}}
		ohms := make([]complex128, len(frequencies))
		for i, f := range frequencies {
			ohms[i] = tank.Impedance(f)
		}
		test.Sweep = analysis.ImpedanceSweep(frequencies, ohms)
		return *must(bench.LocateShort(test)).Position / 1e3
	}, hertz...)
}

func lafaiaShorts() []row {
	const places = "1.00 2.00 3.00 4.00 5.00 6.00 9.00 12.0 15.0 17.0 18.0"
	normal := []float64{41400, 20559, 13772, 10257, 8222, 6939, 4560, 3412, 2716, 2393, 2254}
	crossed := bench.ShortTest{Velocity: 119e6}
	return []row{
		compare("Lafaia Table 6.9", "Shorts from their resonances at 165 m/µs, normal bonding, km", places, located(bench.ShortTest{Velocity: 165e6}, normal...)...).percent(2),
		compare("Lafaia Table 6.9", "The same from the cable's geometry alone, km", places, located(bench.ShortTest{Circuit: new(route(21, false, 225))}, normal...)...).percent(2),
		compare("Lafaia Table 6.9", "Shorts at 119 m/µs, cross-bonded, from 5 km on", "5.00 6.00 9.00 12.0 15.0 17.0 18.0", located(crossed, 6007, 5078, 3296, 2414, 1969, 1768, 1645)...).percent(3),
		compare("Lafaia Table 6.9", "The same at 4 km", "4.00", located(crossed, 7820)...).percent(5),
		compare("Lafaia Table 6.9", "The same in the first major section", "1.00 2.00 3.00", located(crossed, 41418, 12370, 8205)...).percent(3).differs("no one velocity holds there, as the thesis says; `short` flags it"),
	}
}
