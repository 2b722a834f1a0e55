package commission

import (
	"fmt"

	"github.com/pdstation/pdstation/analysis"
)

const (
	plecDiagram = `             clamp: arrow to the busbar
 busbar ---####[<-]##+=============== cable under test
       termination   | the earth screen ends here
                     | last earth connection
                    ===
 Nothing earthed may touch the cable left of the clamp.`
	lecDiagram = `       termination
 busbar ---##########+=============== cable under test
                     |
                    [^] clamp round the whole earth lead
                     |
                    ===  the screen's only path to earth`
	standardsDiagram = `     open           50 ohm          short
    +-[ ]-+         +-[ ]-+        +-[ ]-+    [ ] probe
    |     |         |     |        |     |
    +-o o-+         +-/\/-+        +-----+
 Keep the loop small, and the probe's lead as it will be.`
	routeDiagram = ` A [unit]=======o=========o=========[unit] B
      pulse --->                 arrives: screen whole
      pulse --->  X <--- pulse
      <--- echo      echo --->   two echoes: break at X`
)

// Request returns the words and the diagram with which to ask for a setup.
func Request(s analysis.Setup) (instruction, diagram string) {
	loop := "Take the probe at %s off the cable and close it round the calibration loop, with %s."
	switch {
	case s.Standard == analysis.OpenStandard:
		return fmt.Sprintf(loop, s.End, "the loop open"), standardsDiagram
	case s.Standard == analysis.LoadStandard:
		return fmt.Sprintf(loop, s.End, "the 50 Ω resistor in it"), standardsDiagram
	case s.Standard == analysis.ShortStandard:
		return fmt.Sprintf(loop, s.End, "the loop shorted"), standardsDiagram
	case s.Clamp == analysis.LEC:
		return fmt.Sprintf("Close the clamp at %s round the last earth connection (LEC), with every strand inside it.", s.End), lecDiagram
	}
	return fmt.Sprintf("Close the clamp at %s round the cable, past the last earth connection (PLEC): on the busbar side of the earth lead, and never on live insulation.", s.End), plecDiagram
}

func (p *Procedure) instruct(s step) (instruction, diagram string) {
	place, placement := Request(analysis.Setup{End: s.end, Clamp: clamp(p.circuit, s.end)})
	switch s.kind {
	case noiseStep:
		return place + " Check that its jaws meet cleanly and its leads are tight. The unit listens, and then tests itself with a pulse if it can.", placement
	case probeStep:
		return "For the one-coil method. You are asked to close the probe round three loops in turn: open, 50 Ω and shorted. " +
			"The calibration is saved, so repeat it only for another probe or lead.", standardsDiagram
	case impedanceStep:
		return place + " Leave the switchgear as it is in service. The step measures the loop that PD currents must flow round.", placement
	case positionsStep:
		_, other := Request(analysis.Setup{Clamp: otherClamp(clamp(p.circuit, s.end))})
		return "If there is room, measure with the clamp in the other position too. The difference shows how much " +
			"current bypasses a clamp at the LEC, and what that does to a charge. You are asked to move the clamp there and back.", other
	case continuityStep:
		return "Leave the clamps in place. Each unit sends pulses and listens for the other's. With one unit, run this step " +
			"at both ends in the same session: the second visit narrows the place of a break.", routeDiagram
	case propagationStep:
		return "Leave the clamps in place. The units exchange pulses to time the cable, which tests the length and type in the records. " +
			"One unit alone times the echo from the far end, if there is one.", ""
	case reflectionStep:
		if can := p.can(s.end); can.Record && !can.Inject && !can.Sweep {
			return "Connect a pulse calibrator at the termination and set the oscilloscope to trigger on it, with the " +
				"pulse on screen. Its echoes are averaged and kept as the circuit's baseline.", ""
		}
		return "Leave the clamp in place. The echoes from the route are averaged, matched to the known joints and kept as the circuit's baseline.", ""
	}
	return "Nothing to move. The measured noise and cable losses give the smallest discharge that can be detected along the route.", ""
}

func otherClamp(c analysis.Clamp) analysis.Clamp {
	if c == analysis.LEC {
		return analysis.PLEC
	}
	return analysis.LEC
}
