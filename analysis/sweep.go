package analysis

// Sweep holds scattering parameters at rising frequencies. S21, S12 and S22
// are nil where they were not measured.
type Sweep struct {
	Frequencies []float64 // Hz
	Reference   float64   // Ω
	S11         []complex128
	S21         []complex128
	S12         []complex128
	S22         []complex128
}

// Impedance returns the impedance at port 1 for point i, in ohms.
func (s Sweep) Impedance(i int) complex128 {
	return complex(s.Reference, 0) * (1 + s.S11[i]) / (1 - s.S11[i])
}

// ImpedanceSweep returns the 50 Ω one-port sweep of the given impedances.
func ImpedanceSweep(frequencies []float64, ohms []complex128) Sweep {
	const reference = 50
	s := Sweep{Frequencies: frequencies, Reference: reference, S11: make([]complex128, len(ohms))}
	for i, z := range ohms {
		s.S11[i] = (z - reference) / (z + reference)
	}
	return s
}
