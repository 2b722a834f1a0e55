// Package network is the frequency-domain model of a circuit: a chain of lossy
// lines and lumped junctions between two terminations. The emulator, the PD
// templates, the expected values of checks and the bench tools all use it.
//
// It follows one mode, the one between the conductors and the earth screen.
// Frequencies f are in hertz and must be positive; phasors turn as exp(+jωt).
// A [Model] is plain data, so a fit may copy one and change its values.
package network
