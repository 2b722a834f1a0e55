package field

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// simulated solves three round cores by another method: line charges on a
// smaller circle within each, matched to the potential on its surface.
func simulated(t *testing.T, radius, offset float64, potentials [3]float64) float64 {
	const n = 40
	at := func(k int, r float64) complex128 {
		return (complex(offset, 0) + cmplx.Rect(r, 2*math.Pi*float64(k%n)/n)) * cmplx.Rect(1, 2*math.Pi*float64(k/n)/3)
	}
	system, volts := mat.NewDense(3*n, 3*n, nil), mat.NewVecDense(3*n, nil)
	for i := range 3 * n {
		volts.SetVec(i, potentials[i/n])
		for j := range 3 * n {
			system.Set(i, j, green(at(i, radius), at(j, 0.7*radius)))
		}
	}
	var charges mat.VecDense
	if err := charges.SolveVec(system, volts); err != nil {
		t.Fatal(err)
	}
	return 1 / mat.Sum(charges.SliceVec(0, n))
}

func TestBoundaryElementsAgreeWithChargeSimulation(t *testing.T) {
	for _, c := range [][2]float64{{0.05, 0.5}, {0.314, 0.502}, {0.4, 0.53}} {
		got, err := Boundary(Circle(c[0], c[1]), 1)
		common, differential := simulated(t, c[0], c[1], [3]float64{1, 1, 1}), simulated(t, c[0], c[1], [3]float64{1, -0.5, -0.5})
		if err != nil || math.Abs(got.Common/common-1) > 3e-3 || math.Abs(got.Differential/differential-1) > 3e-3 {
			t.Errorf("%v: got %+v, %v; want %g and %g", c, got, err, common, differential)
		}
	}
}

func TestThinCoresMatchTheirImages(t *testing.T) {
	const radius, offset = 0.01, 0.5
	q := offset * offset
	self, mutual := math.Log((1-q)/radius), math.Log(math.Sqrt(1+q+q*q)/(math.Sqrt(3)*offset))
	boundary, err := Boundary(Circle(radius, offset), 1)
	for _, got := range []Factors{Conformal(radius, offset, 1), boundary} {
		if err != nil || math.Abs(got.Common/(self+2*mutual)-1) > 1e-3 || math.Abs(got.Differential/(self-mutual)-1) > 1e-3 {
			t.Errorf("got %+v, %v; want %g and %g", got, err, self+2*mutual, self-mutual)
		}
	}
}

func TestCloseSectorsActAsOneRoundConductor(t *testing.T) {
	outer := SectorRadius(math.Pi*0.25/3, 0.002)
	got, err := Boundary(Sector(outer, 0.002), 1)
	if want := 3 * math.Log(1/outer); err != nil || math.Abs(outer-0.502) > 1e-3 || math.Abs(got.Common/want-1) > 5e-3 {
		t.Errorf("radius %g: got %+v, %v; want %g", outer, got, err, want)
	}
}
