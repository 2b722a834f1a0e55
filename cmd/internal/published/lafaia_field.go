package main

import (
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
)

func lafaiaSurges() []row {
	const minor, major = 1080, 3953
	ringing := func(length, volts, amperes, microseconds, ratio float64) bench.Surge {
		return bench.Surge{Volts: volts, Amperes: amperes, Period: microseconds * 1e-6, Ratio: ratio}.Fit(length)
	}
	wave := func(length, volts, amperes, microseconds float64) []float64 {
		s := ringing(length, volts, amperes, microseconds, 1)
		return []float64{s.Velocity(length, 0) / 1e6, math.Sqrt(s.Inductance / s.Capacitance)}
	}
	perKm := func(s bench.Surge) []float64 {
		return []float64{s.Resistance * 1e3, s.Inductance * 1e6, s.Capacitance * 1e9}
	}
	earth := bench.Surge{Volts: 1767, Amperes: 27.04, PeakTime: 11.8e-6}.Fit(minor)
	model := datasheet(highVoltage(225))
	return []row{
		compare("Lafaia §3.1", "Surge, minor section, coaxial: m/µs, Ω", "157.7 25.5", wave(minor, 1752, 68.7, 27.4)...).percent(1),
		compare("Lafaia §3.1", "Surge, minor section, inter-sheath: m/µs, Ω", "114 24.9", wave(minor, 1221, 49.01, 38)...).percent(1),
		compare("Lafaia §3.1", "Surge, minor section, earth: Ω", "65.3", wave(minor, 1767, 27.04, 4*11.8)[1]).percent(1),
		compare("Lafaia §3.1", "Surge, major section, coaxial: m/µs, Ω", "158 22.52", wave(major, 1697, 75.36, 100)...).percent(1),
		compare("Lafaia §3.1", "Surge, major section, inter-sheath: m/µs, Ω", "132 39.5", wave(major, 1817, 46, 120)...).percent(1),
		compare("Lafaia §3.1", "Surge, major section, earth, from its echo: m/µs, Ω", "35.1 27.22", wave(major, 1892, 69.5, 2*225)...).percent(1),
		compare("Lafaia §3.1", "Measured coaxial mode of the minor section against its geometry: m/µs, Ω", "157.7 25.5", model.Velocity, model.Impedance).percent(12),
		compare("Lafaia §4.1.4", "Fit, coaxial: Ω/km, mH/km, µF/km", "2.84 0.160 0.249", perKm(ringing(minor, 1752, 69.07, 27.18, 1.273))...).percent(0.5),
		compare("Lafaia §4.1.4", "Fit, inter-sheath: Ω/km, mH/km, µF/km", "6.71 0.212 0.344", perKm(ringing(minor, 1221, 49.01, 36.9, 1.791))...).percent(0.5),
		compare("Lafaia §4.1.4", "Fit, earth: Ω/km, mH/km, µF/km", "69.96 0.413 0.715", perKm(earth)...).percent(0.5),
		compare("Lafaia Table 2.11", "Fit, earth: µF/km, m/µs", "0.609 63.1", perKm(earth)[2], earth.Velocity(minor, 0)/1e6).percent(0.5).differs("the table disagrees with §4.1.4"),
	}
}

func lafaiaDecay() []row {
	const mega, minute, hour = 1e6, 60, 3600
	paperCable := func(inner, outer, permittivity, length float64) *analysis.Circuit {
		g := screened(inner, 0, 0, outer, permittivity)
		return &analysis.Circuit{Sections: []analysis.Section{{Cable: analysis.Cable{Insulation: analysis.PILC, Geometry: &g}, Length: length}}}
	}
	decay := func(in bench.Isolated) bench.Discharge {
		if in.Volts == 0 {
			in.Volts, in.Target = 414e3, 250e3
		}
		return must(bench.Decay(in))
	}
	japan, britain := paperCable(26.65, 40.65, 3.7, 20e3), paperCable(29.75, 40, 3.8, 21e3)
	first := decay(bench.Isolated{Circuit: japan, Phases: 3, Insulation: 367 * mega, External: 1380 * mega})
	second := decay(bench.Isolated{Circuit: japan, Phases: 3, Resistivity: 5e14, External: 1050 * mega})
	measured := func(hours float64) bench.Discharge {
		return decay(bench.Isolated{Circuit: britain, Insulation: 2200 * mega, TimeConstant: hours * hour})
	}
	lab := decay(bench.Isolated{Circuit: paperCable(35, 36, 3.6, 1), TimeConstant: 1433.2})
	safe := decay(bench.Isolated{Capacitance: 1e-6, TimeConstant: 1, Volts: 275e3 * math.Sqrt(2.0/3), Target: 25})
	typical := func(microfaradsPerKm, gigaohmKm float64, insulators ...float64) []float64 {
		return each(func(megohms float64) float64 {
			return decay(bench.Isolated{Capacitance: microfaradsPerKm * 20e-6, Insulation: gigaohmKm * 1e9 / 20, External: megohms * mega}).TimeConstant / minute
		}, insulators...)
	}
	return []row{
		compare("Lafaia §5.2", "Japanese cable: µF; time constant and time from 414 to 250 kV, min", "29.3 141.4 71.3", first.Capacitance*mega, first.TimeConstant/minute, first.Time/minute).percent(1),
		compare("Lafaia §5.2", "The same from its resistivity: MΩ; min", "560 178.3 89.9", second.Insulation/mega, second.TimeConstant/minute, second.Time/minute).percent(1),
		compare("Lafaia §5.2", "The measured time, min", "88", second.Time/minute).percent(3),
		compare("Lafaia §5.3", "British cable: µF", "15.0", measured(1).Capacitance*mega).percent(1),
		compare("Lafaia §5.3", "Its leakage from four time constants, MΩ", "729.8 768.2 840.2 360.1", each(func(hours float64) float64 { return measured(hours).Resistance / mega }, 3.04, 3.2, 3.5, 1.5)...).percent(1),
		compare("Lafaia §5.3", "Its terminations at 80% and 100% humidity, MΩ", "1359.3 430.6", measured(3.5).External/mega, measured(1.5).External/mega).percent(1),
		compare("Lafaia §3.4", "Laboratory sample: nF, GΩ", "7.11 201.6", lab.Capacitance*1e9, lab.Resistance/1e9).percent(1),
		compare("Lafaia §4.2.3 †", "Time constants from 275 kV to 25 V, which the thesis rounds up to 10", "9.1", safe.Time),
		compare("Lafaia Table 2.16", "EPR on EPDM, silicone and porcelain, min", "3.4 3.6 3.7 1.6 2.8", typical(0.35, 0.63, 400, 1638, 26500, 25, 100)...).percent(1),
		compare("Lafaia Table 2.16", "XLPE on the same, min", "17 27 33 2.0 6.7", typical(0.25, 8.1, 400, 1638, 26500, 25, 100)...).percent(1),
		compare("Lafaia Table 2.16", "Paper on EPDM and porcelain, min", "54 170 3.7 14.6", typical(0.45, 74.8, 400, 1638, 25, 100)...).percent(1),
		compare("Lafaia Table 2.16", "Paper on silicone, h", "8", typical(0.45, 74.8, 26500)[0]/60),
	}
}
