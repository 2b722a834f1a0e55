package protocol

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
)

// version changes only when an older party could no longer follow.
const version = 1

type kind uint8

// A request's reply is of its kind plus kindReply, or a refusal.
const (
	kindHello   kind = 0x01
	kindArm     kind = 0x02
	kindSweep   kind = 0x03
	kindStatus  kind = 0x04
	kindRead    kind = 0x05
	kindReply   kind = 0x80
	kindData    kind = 0xC0
	kindRefusal kind = 0xFF
)

// The structs in this file are laid out as they go on the wire.

type helloReply struct {
	Version                    uint8
	Flags                      uint16
	BytesPerSecond, MaxSamples uint32
	MaxRate                    float64
	MinFrequency, MaxFrequency float64
	// Maker, model, serial number and firmware follow.
}

type armRequest struct {
	Job                    uint32
	Role, Flags            uint8
	Duration, Rate         float64
	PulseVolts, PulseWidth float64
	AnswerDelay, Window    float64
	WaitMilliseconds       uint32
	AtNanoseconds          int64
}

type sweepRequest struct {
	Job              uint32
	From, To         float64
	Points, Averages uint32
}

type statusRequest struct {
	Job              uint32
	HoldMilliseconds uint16
}

type statusReply struct {
	Ready     bool
	Size, CRC uint32
}

type readRequest struct {
	Job   uint32
	Chunk uint16
	Count uint8
	// Count extents follow.
}

const maxExtents = 64

// extent is a part of a job's result.
type extent struct{ Offset, Length uint32 }

type dataHeader struct{ Job, Offset uint32 }

// pack lays out values of fixed size.
func pack(values ...any) (out []byte) {
	for _, v := range values {
		var err error
		if out, err = binary.Append(out, order, v); err != nil {
			panic("protocol: " + err.Error())
		}
	}
	return out
}

// cursor reads a message. Past its end it gives zeros, and remembers.
type cursor struct {
	rest  []byte
	short bool
}

func take[T any](c *cursor) (value T) {
	n, err := binary.Decode(c.rest, order, &value)
	c.rest, c.short = c.rest[n:], c.short || err != nil
	return value
}

func (c *cursor) bytes(n int) []byte {
	if n > len(c.rest) {
		c.short = true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// text cleans what it reads, so that no device's text can reach a terminal as it is.
func (c *cursor) text() string { return text.Line(string(c.bytes(int(take[uint8](c))))) }

func appendText(out []byte, s string) []byte {
	s = s[:min(len(s), math.MaxUint8)]
	return append(append(out, byte(len(s))), s...)
}

// packFlags sets bit i for flags[i].
func packFlags(flags ...*bool) (bits uint16) {
	for i, set := range flags {
		if *set {
			bits |= 1 << i
		}
	}
	return bits
}

func unpackFlags(bits uint16, flags ...*bool) {
	for i, flag := range flags {
		*flag = bits&(1<<i) != 0
	}
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

func identityFlags(id *analysis.Identity) []*bool {
	can := &id.Can
	return []*bool{
		&can.Record, &can.Inject, &can.Answer, &can.Windows, &can.Sweep,
		&can.MainsPhase, &can.SharedClock, &can.SecondSensor, &can.Ferrite, &id.Emulated,
	}
}

func encodeIdentity(id analysis.Identity, bytesPerSecond float64) []byte {
	out := pack(helloReply{
		version, packFlags(identityFlags(&id)...), uint32(bytesPerSecond), uint32(id.Can.MaxSamples),
		id.Can.MaxRate, id.Can.MinFrequency, id.Can.MaxFrequency,
	})
	for _, s := range []string{id.Maker, id.Model, id.Serial, id.Firmware} {
		out = appendText(out, s)
	}
	return out
}

func decodeIdentity(payload []byte) (id analysis.Identity, bytesPerSecond float64, err error) {
	if len(payload) > 0 && payload[0] != version {
		return id, 0, fmt.Errorf("the unit speaks version %d of the protocol and this program version %d; update the older", payload[0], version)
	}
	c := &cursor{rest: payload}
	h := take[helloReply](c)
	id = analysis.Identity{Maker: c.text(), Model: c.text(), Serial: c.text(), Firmware: c.text()}
	id.Can = analysis.Capabilities{
		MaxRate: h.MaxRate, MaxSamples: int(min(h.MaxSamples, maxSamples)), MinFrequency: h.MinFrequency, MaxFrequency: h.MaxFrequency,
	}
	unpackFlags(h.Flags, identityFlags(&id)...)
	if c.short || id.Serial == "" || !finite(h.MaxRate, h.MinFrequency, h.MaxFrequency) {
		return analysis.Identity{}, 0, malformed("an identity that is cut short, has no serial number or has a limit that is no number")
	}
	return id, float64(h.BytesPerSecond), nil
}

func malformed(what string) error {
	return fmt.Errorf("the unit broke the protocol: it sent %s", what)
}

// roles are in the order of their codes.
var roles = []analysis.Role{analysis.Listen, analysis.Ping, analysis.Lead, analysis.Follow}

func newArmRequest(job uint32, a analysis.Acquisition) (armRequest, error) {
	role := slices.Index(roles, a.Role)
	if role < 0 && a.Role != "" {
		return armRequest{}, fmt.Errorf("the protocol has no role %q: %w", a.Role, errors.ErrUnsupported)
	}
	r := armRequest{
		Job: job, Role: uint8(max(role, 0)), Flags: uint8(packFlags(&a.SecondSensor, &a.FerriteOn)),
		Duration: a.Duration, Rate: a.Rate, PulseVolts: a.PulseVolts, PulseWidth: a.PulseWidth,
		AnswerDelay: a.AnswerDelay, Window: a.Window,
		// Rounded up, as zero would mean the default.
		WaitMilliseconds: uint32(min(max(math.Ceil(a.Wait.Seconds()*1e3), 0), math.MaxUint32)),
	}
	if !a.At.IsZero() {
		r.AtNanoseconds = a.At.UnixNano()
	}
	return r, nil
}

func (r armRequest) acquisition() (analysis.Acquisition, error) {
	if int(r.Role) >= len(roles) {
		return analysis.Acquisition{}, refusal{refusedUnsupported, "unknown role"}
	}
	a := analysis.Acquisition{
		Role: roles[r.Role], Duration: r.Duration, Rate: r.Rate, PulseVolts: r.PulseVolts, PulseWidth: r.PulseWidth,
		AnswerDelay: r.AnswerDelay, Window: r.Window, Wait: time.Duration(r.WaitMilliseconds) * time.Millisecond,
	}
	unpackFlags(uint16(r.Flags), &a.SecondSensor, &a.FerriteOn)
	if r.AtNanoseconds != 0 {
		a.At = time.Unix(0, r.AtNanoseconds).UTC()
	}
	return a, nil
}

// Why a unit refuses a request.
const (
	refusedUnsupported uint8 = 1 + iota
	refusedInvalid
	refusedRestarted
	refusedNoJob
	refusedFailed
)

// refusal is a unit's answer to a request that it cannot meet.
type refusal struct {
	code    uint8
	message string
}

func (r refusal) Error() string { return r.message }

func (r refusal) Is(target error) bool {
	return r.code == refusedUnsupported && target == errors.ErrUnsupported
}

func (r refusal) encode() []byte { return appendText([]byte{r.code}, r.message) }

func decodeRefusal(payload []byte) refusal {
	c := &cursor{rest: payload}
	r := refusal{take[uint8](c), c.text()}
	if r.message == "" {
		r.message = fmt.Sprintf("the unit refused with code %d", r.code)
	}
	return r
}
