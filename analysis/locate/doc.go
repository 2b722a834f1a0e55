// Package locate finds the sites of partial discharges in records from one or
// both ends of a circuit.
//
// A [Locator] takes captures one after another, live or replayed, and gives a
// [Result] at any time. The same captures and [Settings] always give the same
// result, and memory does not grow with the number of captures.
//
// Positions are metres from end A. An uncertainty is the half-width of a 95%
// interval. Charges are apparent charges at the site, in picocoulombs; from a
// wideband sensor they are estimates, not IEC 60270 measurements.
package locate
