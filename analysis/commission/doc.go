// Package commission checks the installation of PD monitors on a circuit, and
// says what to change when it is wrong.
//
// A [Procedure] leads through the steps on live units and keeps each outcome in
// a [Store]. Steps belong to one end where they can, so the ends may be visited
// on different days. The functions [Continuity], [Impedance], [PulsePattern]
// and [SweepPattern] give the same judgements on measurements made elsewhere.
//
// A step that was skipped or could not decide is a warning, never a pass.
package commission
