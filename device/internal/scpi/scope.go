// Package scpi drives oscilloscopes of Rigol, Siglent, Keysight and Tektronix.
// The user sets range, time base and trigger on the panel; the driver checks
// them, takes single acquisitions and reads the whole memory.
package scpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

// scope is an oscilloscope on one connection.
type scope struct {
	dialect
	port     *port
	identity analysis.Identity
	baud     int
	// inputs has one entry for each end of the circuit that is wired to it.
	inputs []link.Input
	// deliver, if not nil, is handed the records of all inputs.
	deliver func([]*analysis.Record)

	// request is nil unless an acquisition is armed.
	request *analysis.Acquisition
	armedAt time.Time
	// missed is set when the latest wait for a trigger was in vain.
	missed bool
	// latest is a checksum of the latest record.
	latest uint32
}

// Connect identifies an oscilloscope that serves one end.
func Connect(ctx context.Context, conn *link.Conn, address link.Address) (reconnect.Instrument, error) {
	inputs, err := checkInputs(address.Input)
	if err != nil {
		return nil, err
	}
	return connect(ctx, conn, address.Baud, inputs, nil)
}

// checkInputs fills in the defaults.
func checkInputs(inputs ...link.Input) ([]link.Input, error) {
	taken := map[int]bool{}
	for i := range inputs {
		in := &inputs[i]
		in.Channel, in.Probe = cmp.Or(in.Channel, 1), cmp.Or(in.Probe, 1)
		for _, channel := range []int{in.Channel, in.Second} {
			if channel > 0 && taken[channel] {
				return nil, fmt.Errorf("two sensors are on channel %d; give each its own, as with ?ch=1 and ?ch=2", channel)
			}
			taken[channel] = true
		}
	}
	return inputs, nil
}

func connect(ctx context.Context, conn *link.Conn, baud int, inputs []link.Input, deliver func([]*analysis.Record)) (reconnect.Instrument, error) {
	s := &scope{port: &port{in: &link.Reader{Conn: conn}}, baud: baud, inputs: inputs, deliver: deliver}
	err := s.identify(ctx)
	if err == nil {
		s.dialect, err = chooseDialect(s.identity)
	}
	if err != nil {
		return nil, err
	}
	s.identity.Can = analysis.Capabilities{
		Record: true, Triggered: true, SharedClock: len(inputs) > 1, SecondSensor: inputs[0].Second > 0, MaxSamples: maxSamples,
	}
	s.port.gap = s.gap
	if err = s.port.send(ctx, s.setup...); err == nil && s.optional != "" {
		var known bool
		if known, err = s.port.knows(ctx, s.optional); !known {
			s.complaint = func(context.Context, *port) (string, error) { return "", nil }
		}
	}
	return s, err
}

// identify passes over what an earlier program left unread.
func (s *scope) identify(ctx context.Context) error {
	if err := s.port.write(ctx, "*IDN?"); err != nil {
		return err
	}
	for began := time.Now(); time.Since(began) < 2*patience; {
		line, err := s.port.in.Until(ctx, "\n", 1<<20, patience)
		if err != nil {
			return link.Silent(err)
		}
		reply := strings.TrimSpace(string(line))
		if strings.HasPrefix(reply, ">") || strings.HasPrefix(reply, "Welcome") {
			return errors.New("this is a terminal for people, which corrupts waveforms; use port 5025 and not 5024, or on a Tektronix the protocol None")
		}
		var ok bool
		if s.identity, ok = parseIdentity(reply); ok {
			// Without the header, which the setup turns off.
			s.port.name = strings.TrimPrefix(reply, "*IDN ")
			return nil
		}
	}
	return link.Garbled("it does not say who it is")
}

func (s *scope) Identity() analysis.Identity { return s.identity }

func (s *scope) BytesPerSecond() float64 { return link.BytesPerSecond(s.baud) }

func (s *scope) Check(ctx context.Context) error {
	_, err := s.stopped(ctx, s.port)
	return err
}

func (s *scope) Sweep(context.Context, analysis.SweepRange) (analysis.Sweep, error) {
	return analysis.Sweep{}, fmt.Errorf("an oscilloscope cannot sweep (%w)", errors.ErrUnsupported)
}

// reported adds the oscilloscope's own errors to the outcome of an exchange with it.
func (s *scope) reported(ctx context.Context, err error) error {
	if err != nil && !errors.Is(err, errUnanswered) {
		return err
	}
	complaint, failed := s.complaint(ctx, s.port)
	switch {
	case complaint == "":
		return cmp.Or(failed, err)
	case err != nil:
		return fmt.Errorf("%w, and reports %.200s", err, text.Line(complaint))
	}
	return fmt.Errorf("the oscilloscope reports %.200s", text.Line(complaint))
}

// checkPanel refuses settings that would give a wrong record. They may change at any time.
func (s *scope) checkPanel(ctx context.Context) error {
	mode, err := s.port.text(ctx, s.mode)
	if err != nil {
		return err
	}
	if hasPrefix(strings.ToUpper(mode), "PEAK", "ENV", "AVE") {
		return fmt.Errorf("the oscilloscope acquires in the mode %.20q, which distorts single pulses; set it to normal sampling", mode)
	}
	for _, in := range s.inputs {
		for _, channel := range []int{in.Channel, in.Second} {
			if err := s.checkShown(ctx, channel); err != nil {
				return err
			}
		}
		if err := s.checkProbe(ctx, in); err != nil {
			return err
		}
	}
	return nil
}

func (s *scope) checkShown(ctx context.Context, channel int) error {
	if channel == 0 {
		return nil
	}
	shown, err := s.port.text(ctx, fmt.Sprintf(s.shown, channel))
	switch {
	case errors.Is(err, errUnanswered):
		return fmt.Errorf("there seems to be no channel %d: %w", channel, err)
	case shown == "0" || strings.EqualFold(shown, "OFF"):
		return fmt.Errorf("channel %d of the oscilloscope is off; switch it on, or name another with ?ch=", channel)
	}
	return err
}

// checkProbe guards the charges. Oscilloscopes scale their volts by the probe's
// factor, and many start at 10×, though a sensor is plugged straight in.
func (s *scope) checkProbe(ctx context.Context, in link.Input) error {
	reply, err := s.port.numbers(ctx, fmt.Sprintf(s.probe, in.Channel))
	if err != nil {
		return err
	}
	factor := reply[0]
	if s.gain {
		factor = 1 / factor
	}
	if math.Abs(factor/in.Probe-1) > 0.01 {
		return fmt.Errorf("channel %d is set to a %.4g× probe, which would scale every charge; set it to %.4g×, or if that attenuation is fitted put ?probe=%.4g in the address",
			in.Channel, factor, in.Probe, factor)
	}
	return nil
}
