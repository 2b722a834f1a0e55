package reach

import (
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// On a matched line without loss half the charge reaches each end, so in white
// noise S over a band B the ratio of signal to noise is q·(R/2)·√(4B/S).
func TestLosslessLineInWhiteNoise(t *testing.T) {
	const transfer, density, top = 5, 1e-14, 5e6
	end := network.Termination{Load: network.RLC{R: 20}, Sensor: analysis.Sensor{Transfer: transfer}}
	m := network.Model{A: end, B: end, Spans: []network.Span{{Medium: network.Medium{Impedance: 20, Velocity: 2e8}, Length: 1000}}}
	want := Threshold / (transfer / 2.0 * math.Sqrt(4*(top-20e3)/density))
	for _, got := range Detectable(m, analysis.B, func(float64) float64 { return density }, top, []float64{0, 400, 1000}) {
		if math.Abs(got/want-1) > 1e-3 {
			t.Errorf("got %g C, want %g", got, want)
		}
	}
}
