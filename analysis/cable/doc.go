// Package cable derives a cable's properties from its cross-section: the
// impedance, velocity and loss of each mode against frequency, its impedances
// at the mains frequency, its thermal ladder, and what water does to paper.
//
// Quantities are in SI units and per metre of cable. Frequencies f are in hertz
// and must be positive; phasors turn as exp(+jωt). The sources are the theses
// of Wagenaars (§2.4), Li (§2.3-2.4, §4.2, §5.4) and Lafaia (Appendix A).
//
// A datasheet gives impedance and velocity to 5-10%: enough to doubt a stated
// length, and not enough to locate with.
package cable
