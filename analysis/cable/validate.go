package cable

import (
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable/internal/field"
	"github.com/pdstation/pdstation/analysis/si"
)

// slack lets parts overlap by the rounding of a datasheet.
const slack = 1.02

func metres(x float64) string { return si.Format(x, "m") }

// checkValues looks at each value alone, before the missing ones are filled in.
func checkValues(g analysis.Geometry) error {
	for _, v := range []struct {
		name, unit       string
		value, low, high float64
		required         bool
	}{
		{"conductor radius", "m", g.ConductorRadius, 0.1e-3, 0.1, true},
		{"screen radius", "m", g.ScreenRadius, 0.2e-3, 0.25, true},
		{"conductor screen", "m", g.ConductorScreen, 1e-6, 0.05, false},
		{"insulation screen", "m", g.InsulationScreen, 1e-6, 0.05, false},
		{"insulation thickness", "m", g.InsulationThickness, 0.1e-3, 0.1, g.Construction != "" && g.Construction != analysis.SingleCore},
		{"core offset", "m", g.CoreOffset, 0.1e-3, 0.25, false},
		{"permittivity", "", g.Permittivity, 1, 100, false},
		{"loss tangent", "", g.LossTangent, 1e-9, 0.5, false},
		{"conductor area", "mm²", g.ConductorArea * 1e6, 0.01, 3e4, false},
		{"conductor resistivity", "Ω·m", g.ConductorResistivity, 1e-9, 1e-5, false},
		{"screen thickness", "m", g.ScreenThickness, 5e-6, 0.02, false},
		{"screen area", "mm²", g.ScreenArea * 1e6, 0.01, 3e4, false},
		{"screen resistivity", "Ω·m", g.ScreenResistivity, 1e-9, 1e-5, false},
		{"lay length", "m", g.LayLength, 2 * g.ScreenRadius, 20, false},
		{"semicon resistivity", "Ω·m", g.SemiconResistivity, 1e-4, 1e5, false},
		{"semicon permittivity", "", g.SemiconPermittivity, 1, 1e6, false},
		{"jacket thickness", "m", g.JacketThickness, 0.1e-3, 0.05, false},
		{"jacket permittivity", "", g.JacketPermittivity, 0.01, 100, false},
		{"duct radius", "m", g.DuctRadius, 1e-3, 1, false},
		{"duct thickness", "m", g.DuctThickness, 0.1e-3, 0.2, false},
		{"spacing", "m", g.Spacing, 1e-3, 20, false},
		{"depth", "m", g.Depth, 0.01, 100, false},
		{"soil resistivity", "Ω·m", g.SoilResistivity, 0.1, 1e5, false},
	} {
		show := func(x float64) string { return fmt.Sprintf("%.4g %s", x, v.unit) }
		switch v.unit {
		case "m":
			show = metres
		case "":
			show = func(x float64) string { return fmt.Sprintf("%.4g", x) }
		}
		switch {
		case v.value == 0 && v.required:
			return fmt.Errorf("the %s is missing or zero: take it from the datasheet", v.name)
		case v.value != 0 && !(v.value >= v.low && v.value <= v.high):
			return fmt.Errorf("the %s is %s, but must lie between %s and %s: check the value and its unit",
				v.name, show(v.value), show(v.low), show(v.high))
		}
	}
	return nil
}

// checkWords looks at the choices in a completed geometry.
func checkWords(g analysis.Geometry) error {
	if _, ok := metals[g.ConductorMetal]; !ok {
		return fmt.Errorf("the conductor metal %q is not aluminium, copper or lead", g.ConductorMetal)
	}
	if _, ok := metals[g.ScreenMetal]; !ok {
		return fmt.Errorf("the screen metal %q is not aluminium, copper or lead", g.ScreenMetal)
	}
	if g.Formation != analysis.Trefoil && g.Formation != analysis.Flat {
		return fmt.Errorf("the formation %q is not trefoil or flat", g.Formation)
	}
	if g.Construction != analysis.SingleCore && g.Construction != analysis.ThreeCore && !belted(g) {
		return fmt.Errorf("the construction %q is not single-core, three-core, belted or belted-sector", g.Construction)
	}
	return nil
}

// checkInside makes sure that the cores fit within the screen.
func checkInside(g analysis.Geometry) error {
	if belted(g) && g.ConductorScreen+g.InsulationScreen > 0 {
		return fmt.Errorf("a belted cable has no conductor screen or insulation screen: leave them out, or use the construction %s", analysis.ThreeCore)
	}
	switch g.Construction {
	case analysis.SingleCore:
		inner, outer := insulationRadii(g)
		if outer < inner*1.005 {
			return fmt.Errorf("the screen radius (%s) leaves no room for insulation over the conductor radius (%s), conductor screen (%s) and insulation screen (%s): give radii, not diameters",
				metres(g.ScreenRadius), metres(g.ConductorRadius), metres(g.ConductorScreen), metres(g.InsulationScreen))
		}
		if t := g.InsulationThickness; t > 0 && math.Abs(t-(outer-inner)) > 0.05*t {
			return fmt.Errorf("the insulation thickness is %s, but the radii and screens leave %s: count tapes under the metal screen with the insulation screen",
				metres(t), metres(outer-inner))
		}
		if g.CoreOffset > 0 {
			return fmt.Errorf("a single-core cable has no core offset: leave it out, or give the construction")
		}
	case analysis.BeltedSector:
		if g.CoreOffset > 0 {
			return fmt.Errorf("sector conductors have no core offset: their place follows from the insulation thickness")
		}
		need := field.SectorRadius(ring(0, g.ConductorRadius), g.InsulationThickness) + g.InsulationThickness
		if need > g.ScreenRadius+g.InsulationThickness/4 {
			return fmt.Errorf("the screen radius (%s) is less than the %s that three sectors of this conductor radius and insulation thickness need", metres(g.ScreenRadius), metres(need))
		}
	default:
		// However the datasheet was rounded, metal must not touch metal.
		give := min((slack-1)*coreRadius(g), g.InsulationThickness/4)
		if touching := (coreRadius(g) - give) * 2 / math.Sqrt(3); g.CoreOffset < touching {
			return fmt.Errorf("the core offset (%s) makes the cores overlap: they touch at %s", metres(g.CoreOffset), metres(coreRadius(g)*2/math.Sqrt(3)))
		}
		if need := g.CoreOffset + coreRadius(g); need > g.ScreenRadius+give {
			return fmt.Errorf("the screen radius (%s) is less than the %s that the core offset and the insulated cores need", metres(g.ScreenRadius), metres(need))
		}
	}
	return nil
}

// checkOutside makes sure that the metal, the duct and the trench can exist.
func checkOutside(g analysis.Geometry) error {
	conductor, screen := ring(0, g.ConductorRadius), ring(g.ScreenRadius, screenOutside(g))
	switch {
	case g.ConductorArea > conductor*slack*slack || g.ConductorArea < conductor/4:
		return fmt.Errorf("the conductor area (%.4g mm²) does not suit the conductor radius (%s), whose circle is %.4g mm²",
			g.ConductorArea*1e6, metres(g.ConductorRadius), conductor*1e6)
	case g.ScreenArea > screen*slack:
		return fmt.Errorf("the screen area (%.4g mm²) exceeds the %.4g mm² that the screen thickness holds", g.ScreenArea*1e6, screen*1e6)
	case g.DuctRadius == 0 && g.DuctThickness > 0:
		return fmt.Errorf("the duct thickness needs a duct radius")
	case g.DuctRadius > 0 && g.DuctRadius < jacketRadius(g):
		return fmt.Errorf("the duct radius (%s) is less than the cable's (%s)", metres(g.DuctRadius), metres(jacketRadius(g)))
	case g.Spacing*slack < 2*overallRadius(g):
		return fmt.Errorf("the spacing (%s) is less than the %s at which the cables or their ducts touch", metres(g.Spacing), metres(2*overallRadius(g)))
	case places(g)[1].depth < overallRadius(g):
		return fmt.Errorf("the depth (%s) leaves a cable above the ground", metres(g.Depth))
	}
	return nil
}
