package cable

// waterPermittivity is the relative permittivity of water at 25 °C.
const waterPermittivity = 78.5

// WetPermittivity returns the relative permittivity of paper insulation of which
// the fraction water, by volume, is water (Li Eq. 5.2). Dry paper has about 3.5.
// Impedance and velocity both fall as the square root of the permittivity rises.
func WetPermittivity(dry, water float64) float64 {
	paper, contrast := 1-water, dry-waterPermittivity
	return waterPermittivity * (1 + 2*paper*contrast/(dry+waterPermittivity-paper*contrast))
}

// WaterFraction is the inverse of [WetPermittivity]. It is negative when wet is less than dry.
func WaterFraction(dry, wet float64) float64 {
	polarisation := func(permittivity float64) float64 {
		return (permittivity - waterPermittivity) / (permittivity + waterPermittivity)
	}
	return 1 - polarisation(wet)/polarisation(dry)
}
