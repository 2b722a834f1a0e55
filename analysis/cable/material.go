package cable

import (
	"cmp"
	"math"

	"github.com/pdstation/pdstation/analysis"
)

const (
	lightSpeed = 299792458
	// statedFrequency is where permittivities and a cable type's values hold.
	statedFrequency = 1e6
	mu0             = 4e-7 * math.Pi
	epsilon0        = 1 / (mu0 * lightSpeed * lightSpeed)
)

type metal struct {
	resistivity  float64 // Ω·m at 20 °C
	heatCapacity float64 // J/m³K
}

var metals = map[analysis.Metal]metal{
	analysis.Aluminium: {2.82e-8, 2.42e6},
	analysis.Copper:    {1.72e-8, 3.45e6},
	analysis.LeadAlloy: {2.14e-7, 1.44e6},
}

type dielectric struct {
	permittivity, lossTangent float64 // at megahertz
	thermalResistivity        float64 // K·m/W
}

var dielectrics = map[analysis.Insulation]dielectric{
	analysis.XLPE: {2.26, 0.001 / 2.26, 3.5},
	analysis.EPR:  {3.0, 0.01, 3.5},
	analysis.PILC: {3.5, 0.1 / 3.5, 6},
}

// Jackets and ducts are of polyethylene.
const (
	plasticPermittivity = 2.5
	plasticLossTangent  = 0.001
)

func belted(g analysis.Geometry) bool {
	return g.Construction == analysis.Belted || g.Construction == analysis.BeltedSector
}

// complete fills in what a datasheet left out.
func complete(insulation analysis.Insulation, g analysis.Geometry) analysis.Geometry {
	screenMetal, screenThickness := analysis.Copper, 0.5e-3
	if insulation == analysis.PILC || g.ScreenMetal == analysis.LeadAlloy {
		screenMetal, screenThickness = analysis.LeadAlloy, 2e-3
	}
	g.Construction = cmp.Or(g.Construction, analysis.SingleCore)
	g.Permittivity = cmp.Or(g.Permittivity, dielectrics[insulation].permittivity)
	g.LossTangent = cmp.Or(g.LossTangent, dielectrics[insulation].lossTangent)
	g.ConductorMetal = cmp.Or(g.ConductorMetal, analysis.Aluminium)
	g.ConductorResistivity = cmp.Or(g.ConductorResistivity, metals[g.ConductorMetal].resistivity)
	g.ConductorArea = cmp.Or(g.ConductorArea, ring(0, g.ConductorRadius))
	g.ScreenMetal = cmp.Or(g.ScreenMetal, screenMetal)
	g.ScreenResistivity = cmp.Or(g.ScreenResistivity, metals[g.ScreenMetal].resistivity)
	if g.ScreenArea > 0 && g.ScreenRadius > 0 {
		screenThickness = max(screenThickness, g.ScreenArea/(2*math.Pi*g.ScreenRadius))
	}
	g.ScreenThickness = cmp.Or(g.ScreenThickness, screenThickness)
	g.ScreenArea = cmp.Or(g.ScreenArea, ring(g.ScreenRadius, screenOutside(g)))
	g.SemiconResistivity = cmp.Or(g.SemiconResistivity, 10)
	g.SemiconPermittivity = cmp.Or(g.SemiconPermittivity, 1000)
	g.JacketThickness = cmp.Or(g.JacketThickness, 2.5e-3)
	g.JacketPermittivity = cmp.Or(g.JacketPermittivity, plasticPermittivity)
	if g.DuctRadius > 0 {
		g.DuctThickness = cmp.Or(g.DuctThickness, g.DuctRadius/10)
	}
	if g.Construction == analysis.ThreeCore || g.Construction == analysis.Belted {
		g.CoreOffset = cmp.Or(g.CoreOffset, coreRadius(g)*2/math.Sqrt(3))
	}
	g.Formation = cmp.Or(g.Formation, analysis.Trefoil)
	g.Spacing = cmp.Or(g.Spacing, 2*overallRadius(g))
	g.Depth = cmp.Or(g.Depth, max(1, g.Spacing+overallRadius(g)))
	g.SoilResistivity = cmp.Or(g.SoilResistivity, 100)
	return g
}

func ring(inner, outer float64) float64 { return math.Pi * (outer*outer - inner*inner) }

// coreRadius is that of one of three cores, with its insulation and screens.
func coreRadius(g analysis.Geometry) float64 {
	return g.ConductorRadius + g.ConductorScreen + g.InsulationThickness + g.InsulationScreen
}

// insulationRadii bound the insulation proper of a screened core.
func insulationRadii(g analysis.Geometry) (inner, outer float64) {
	inner = g.ConductorRadius + g.ConductorScreen
	if g.Construction == analysis.SingleCore {
		return inner, g.ScreenRadius - g.InsulationScreen
	}
	return inner, inner + g.InsulationThickness
}

func screenOutside(g analysis.Geometry) float64 { return g.ScreenRadius + g.ScreenThickness }

func jacketRadius(g analysis.Geometry) float64 { return screenOutside(g) + g.JacketThickness }

func overallRadius(g analysis.Geometry) float64 {
	return max(jacketRadius(g), g.DuctRadius+g.DuctThickness)
}
