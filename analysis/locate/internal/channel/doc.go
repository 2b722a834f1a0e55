// Package channel fits the network model of a circuit to the pulses that its
// two units inject, and predicts what any other pulse looks like at both ends.
//
// It works at complex frequencies s = σ + jω. That is the spectrum of a
// waveform multiplied by exp(-σt), so a short stretch of a record can be
// compared with a model whose echoes go on for longer. Index 0 is end A and
// index 1 is end B throughout.
package channel
