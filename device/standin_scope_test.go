package device_test

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"
)

// scope stands in for an oscilloscope with two channels. This file has what
// all makers share: the panel, the trigger and the converter.
type scope struct {
	family
	// signal gives the volts at the probe's tip on each channel, for acquisition n.
	signal func(n int, forced bool) [2][]float32

	mu sync.Mutex
	// The middle of the screen is at -offset volts.
	interval, perDivision, offset, probe float64
	peakDetect, secondOff                bool
	// quiet leaves it without a trigger, and stuck deaf to being armed.
	quiet, stuck bool
	// lie replaces the header of a block of samples, and refuse is a command that it takes for an error.
	lie, refuse string

	armedAt          time.Time
	running, armEdge bool
	acquisitions     int
	memory           [2][]float32
	settings         map[string]string
	errors           int
}

// family is a maker's command set. Its answer is nil for a command, and ok is false for one that it lacks.
type family struct {
	name   string
	answer func(s *scope, header string) (reply []byte, ok bool)
	// lag is how long the state still reads as stopped after arming.
	lag time.Duration
}

func newScope(f family, signal func(int, bool) [2][]float32) *scope {
	return &scope{family: f, signal: signal, interval: 1e-8, perDivision: 0.1, probe: 1, settings: map[string]string{}}
}

func (s *scope) turn(knobs func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	knobs()
}

func (s *scope) talk(in *bufio.Reader, reply func([]byte)) {
	for {
		line, err := in.ReadString('\n')
		if err != nil {
			return
		}
		if out := s.execute(line); out != nil {
			reply(out)
		}
	}
}

func (s *scope) execute(line string) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	header, argument, _ := strings.Cut(strings.ToUpper(strings.Trim(line, ": \r\n")), " ")
	s.settings[header] = argument
	if header == "*IDN?" {
		return text(s.name)
	}
	if s.running && !s.quiet && time.Since(s.armedAt) > s.lag+100*time.Millisecond {
		s.trigger(false)
	}
	reply, ok := s.answer(s, header)
	if !ok || header == s.refuse {
		s.errors++
	}
	return reply
}

func text(value any) []byte { return fmt.Appendln(nil, value) }

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func (s *scope) arm() { s.running, s.armEdge, s.armedAt = !s.stuck, true, time.Now() }

func (s *scope) waiting() bool { return s.running && time.Since(s.armedAt) >= s.lag }

func (s *scope) trigger(forced bool) {
	if s.running {
		s.running, s.memory = false, s.signal(s.acquisitions, forced)
		s.acquisitions++
	}
}

// panel answers the queries about a channel, whose headers have its number for a #.
func (s *scope) panel(header, shown, probe string, on, off, factor any) ([]byte, bool) {
	switch strings.NewReplacer("1", "#", "2", "#").Replace(header) {
	case shown:
		return text(choose(s.secondOff && strings.Contains(header, "2"), off, on)), true
	case probe:
		return text(factor), true
	}
	return nil, false
}

func (s *scope) popError() []byte {
	if s.errors == 0 {
		return text(`+0,"No error"`)
	}
	s.errors--
	return text(`-113,"Undefined header"`)
}

func (s *scope) number(header string) int {
	n, _ := strconv.Atoi(s.settings[header])
	return n
}

func (s *scope) source(name string) []float32 {
	return s.memory[choose(strings.Contains(name, "2"), 1, 0)]
}

// convert digitises to signed codes of so many bits, on 8-bit levels to a division.
func (s *scope) convert(volts []float32, from, to, bits int, levels float64, put func(out []byte, code int) []byte) (out []byte) {
	top := float64(int(1) << (bits - 1))
	for _, v := range volts[min(max(from, 0), len(volts)):min(max(to, from, 0), len(volts))] {
		code := math.Round((float64(v) + s.offset) / s.perDivision * levels * top / 128)
		out = put(out, int(min(max(code, -top), top-1)))
	}
	return out
}

func (s *scope) block(data []byte, size int, end string) []byte {
	return append(append([]byte(cmp.Or(s.lie, fmt.Sprintf("#9%09d", size))), data...), end...)
}

func signedByte(out []byte, code int) []byte { return append(out, byte(code)) }

func signedWord(order binary.AppendByteOrder) func([]byte, int) []byte {
	return func(out []byte, code int) []byte { return order.AppendUint16(out, uint16(code<<4)) }
}
