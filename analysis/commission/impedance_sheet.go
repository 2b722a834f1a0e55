package commission

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/rmu"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

func (r *ImpedanceResult) fit() {
	typical, cable := network.NewStation(analysis.RMU, 2, r.Low/2), r.Low/2
	if c := r.place.Circuit; c != nil {
		station, ok := endless(*c, r.place.End).A.Load.(network.Station)
		if !ok {
			return
		}
		typical, cable = station, endCable(*c, r.place.End).Impedance
	} else {
		r.detail.Notes = append(r.detail.Notes, "Without a circuit the fit takes the busbar to have one other cable, which stands for all of them in parallel.")
	}
	fitted, err := rmu.Solve(r.frequencies, r.ohms, typical, cable, r.Position == analysis.LEC)
	if err != nil {
		r.detail.Notes = append(r.detail.Notes, "No RMU model: "+err.Error()+".")
		return
	}
	table := figure.Table{Title: fmt.Sprintf("RMU model (fits within %.1f%% rms)", 100*fitted.Error), Columns: []string{"Part", "Value", "95% interval"}}
	for _, v := range fitted.Values {
		r.Fit = append(r.Fit, Fitted{v.Name, v.Value, v.Value / v.Factor, v.Value * v.Factor, v.Determined()})
		interval := "not determined"
		if v.Determined() {
			interval = si.Format(v.Value/v.Factor, v.Unit) + " to " + si.Format(v.Value*v.Factor, v.Unit)
		}
		table.Rows = append(table.Rows, []string{v.Label, si.Format(v.Value, v.Unit), interval})
	}
	r.detail.Tables = append(r.detail.Tables, table)
	grid, ohms := r.plotGrid(), []complex128{}
	for _, f := range grid {
		ohms = append(ohms, fitted.Impedance(f))
	}
	r.addCurve("RMU model", grid, ohms)
}

func (r *ImpedanceResult) plotGrid() []float64 {
	grid := series.Grid(math.Log(r.frequencies[0]), math.Log(r.frequencies[len(r.ohms)-1]), 80)
	for i := range grid {
		grid[i] = math.Exp(grid[i])
	}
	return grid
}

// addCurve adds an impedance to the plots of magnitude and phase.
func (r *ImpedanceResult) addCurve(name string, frequencies []float64, ohms []complex128) {
	for i, aspect := range []func(complex128) float64{cmplx.Abs, degrees} {
		r.detail.Plots[i].Series = append(r.detail.Plots[i].Series, curve(name, frequencies, ohms, aspect))
	}
}

func (r *ImpedanceResult) draw() {
	size, phase := expectedBands(r.place, r.plotGrid())
	r.detail.Plots = []figure.Plot{
		{Title: "Loop impedance", X: frequencyAxis, Y: figure.Axis{Label: "|Z|", Unit: "Ω", Log: true}, Band: size},
		{Title: "Phase", X: frequencyAxis, Y: figure.Axis{Label: "phase", Unit: "°", Min: -90, Max: 90}, Band: phase},
	}
	r.addCurve("measured", r.frequencies, r.ohms)
	there, _ := expectedBands(r.place, []float64{1e6})
	r.detail.Facts = []figure.Fact{
		fact("At 1 MHz", "%s, %+.0f°; expected %s to %s", si.Format(r.Magnitude, "Ω"), r.Phase, si.FormatDigits(there.Low[0], "Ω", 2), si.FormatDigits(there.High[0], "Ω", 2)),
		fact("100 to 600 kHz", "%s on average", si.Format(r.Low, "Ω")),
	}
	if r.Position == analysis.LEC && r.Finding == OK {
		r.detail.Notes = append(r.detail.Notes, "At the LEC a parallel path lowers the reading. Measure at the PLEC too, if there is room, to find it.")
	}
}
