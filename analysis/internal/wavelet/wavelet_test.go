package wavelet

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func gaussian(n int) []float64 {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func TestPublishedTaps(t *testing.T) {
	r, s := math.Sqrt(3), 4*math.Sqrt2
	for name, want := range map[string][]float64{
		"Haar": {1 / math.Sqrt2, 1 / math.Sqrt2},
		"db2":  {(1 + r) / s, (3 + r) / s, (3 - r) / s, (1 - r) / s},
		"db4":  {0.2303778133, 0.7148465706, 0.6308807679, -0.0279837694, -0.1870348117, 0.0308413818, 0.0328830117, -0.0105974018},
	} {
		w, err := ByName(name)
		if err != nil || !floats.EqualApprox(w.low, want, 1e-9) {
			t.Errorf("%s: got %v, %v", name, w.low, err)
		}
	}
	for _, name := range []string{"", "4", "db0", "db11", "sym4"} {
		if _, err := ByName(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	for moments := 1; moments <= maxMoments; moments++ {
		w := Daubechies(moments)
		for n := range 70 {
			x := gaussian(n)
			if !floats.EqualApprox(w.Stationary(x, 4).Reconstruct(), x, 1e-9) {
				t.Fatalf("db%d, %d samples: not restored", moments, n)
			}
		}
	}
}

func TestDB4IsBlindToCubics(t *testing.T) {
	x := make([]float64, 128)
	for i := range x {
		u := float64(i) / 128
		x[i] = 1 + u - 3*u*u + 5*u*u*u
	}
	if got := floats.Norm(DB4.Stationary(x, 1).Details[0][8:120], 2); got > 1e-12 {
		t.Errorf("detail of a cubic is %g", got)
	}
}

func TestStationaryLinesUp(t *testing.T) {
	x := make([]float64, 512)
	x[200] = 1
	for level, detail := range DB4.Stationary(x, 4).Details {
		if got := centre(detail); math.Abs(got-200) > float64(int(1)<<level) {
			t.Errorf("level %d is centred on %.1f", level+1, got)
		}
	}
}

func TestDenoiseKeepsThePulse(t *testing.T) {
	x, pulse := gaussian(2048), make([]float64, 2048)
	for i := range pulse {
		pulse[i] = 20 * math.Exp(-math.Pow(float64(i-700)/6, 2))
	}
	floats.Add(x, pulse)
	got := DB4.Denoise(x, 6)
	if left := floats.Distance(got, pulse, 2) / floats.Distance(x, pulse, 2); left > 0.25 {
		t.Errorf("%.2f of the noise is left", left)
	}
	if at := floats.MaxIdx(got); at != 700 || math.Abs(got[at]-20) > 1.5 {
		t.Errorf("peak of %.1f at %d", got[at], at)
	}
}
