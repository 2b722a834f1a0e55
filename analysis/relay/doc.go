// Package relay reads a feeder relay's records of voltage and current.
//
// [NewRecord] picks the phase channels. [FindEvents] lists the self-clearing
// faults, permanent faults and switchings in a record, and [NewTrend] follows
// the self-clearing ones over many records. [LocateFault] finds a fault from
// end A of a circuit, and [EstimateLoads] shares the measured load between its taps.
//
// Voltages are primary volts to earth, and currents primary amperes into the
// cable. Every result has a Sheet for people. The methods start from Z. Xu,
// "Fault location and incipient fault detection in distribution cables" (PhD
// thesis, University of Western Ontario, 2011).
package relay
