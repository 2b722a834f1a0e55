// Package bench holds the engineer's calculations, each of which returns a
// result that prints as JSON or as a sheet: a cable from its datasheet
// ([Describe]) or from measurements ([FromPulse], [FromOpenShort],
// [FromTwoPort], [FromOpenEnd], [FromVoltageRatio], [FromSurge]), a circuit's
// predicted echoes and impedance ([PredictPattern], [PredictImpedance]), the
// place of a short circuit ([LocateShort]), trapped charge ([Decay]) and
// heating ([Heating]).
//
// Arguments are in SI units. A result's fields are in the unit that ends their
// JSON key, and its uncertainties are half-widths of 95% intervals.
package bench
