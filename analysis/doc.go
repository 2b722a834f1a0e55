// Package analysis holds the nouns that every part of pdstation shares: a
// [Circuit], the [Unit] at each of its ends, and what they measure, a [Record],
// a [Trace] or a [Sweep]. The physics lives in the packages below it, none of
// which touches a file, a port or a terminal.
//
// Quantities are in SI units. Positions are metres from end A. Current counts
// positive out of the cable at both ends, so a discharge in the cable has the
// same polarity at A and at B. Phasors turn as exp(+jωt).
package analysis
