package scpi

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

// dialect is what differs between families of oscilloscope.
type dialect struct {
	// setup is sent once, and gap follows each command.
	setup []string
	gap   time.Duration
	// shown and probe ask about the channel %d, and mode how samples are acquired.
	shown, probe, mode string
	// gain is set where the probe's factor comes as its reciprocal.
	gain bool
	// single starts one acquisition. Where stale is set, the state may read as stopped for a while after.
	single func(context.Context, *port) error
	stale  bool
	force  func(context.Context, *port) error
	// stopped reports whether the acquisition is over.
	stopped func(context.Context, *port) (bool, error)
	read    func(ctx context.Context, p *port, channel int) (*waveform, error)
	// complaint takes the oscilloscope's errors off its queue; it is empty without any.
	complaint func(context.Context, *port) (string, error)
	// optional is the complaint's query, where not all firmware has it.
	optional string
}

// parseIdentity reads a reply to *IDN?.
func parseIdentity(reply string) (analysis.Identity, bool) {
	fields := strings.SplitN(strings.TrimPrefix(reply, "*IDN "), ",", 4)
	if len(fields) < 4 || strings.ContainsFunc(reply, func(r rune) bool { return r < ' ' || r > '~' }) {
		return analysis.Identity{}, false
	}
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	if fields[2] == "0" { // stands for none
		fields[2] = ""
	}
	return analysis.Identity{Maker: fields[0], Model: fields[1], Serial: fields[2], Firmware: fields[3]}, fields[0] != "" && fields[1] != ""
}

func chooseDialect(id analysis.Identity) (dialect, error) {
	maker, model := strings.ToUpper(id.Maker), strings.ToUpper(strings.ReplaceAll(id.Model, " ", ""))
	switch {
	case hasPrefix(maker, "RIGOL") && hasPrefix(model, "DS1") && hasSuffix(model, "E", "D", "B", "CA") && !strings.Contains(model, "Z"):
		// These have an older command set.
	case hasPrefix(maker, "RIGOL") && hasPrefix(model, "DS", "MSO", "DHO", "HDO", "MHO") && !hasPrefix(model, "DSA", "DSG"):
		return rigol(model), nil
	case hasPrefix(maker, "KEYSIGHT", "AGILENT") && hasPrefix(model, "DSO", "MSO", "EDU-X", "EDUX"):
		return keysight(), nil
	case hasPrefix(maker, "SIGLENT") && hasPrefix(model, "SDS") && (hasSuffix(model, "HD", "PLUS") || hasPrefix(model, "SDS5", "SDS6", "SDS7")):
		return siglent(), nil
	case hasPrefix(maker, "SIGLENT") && hasPrefix(model, "SDS"):
		return siglentLegacy(), nil
	case hasPrefix(maker, "TEKTRONIX") && hasPrefix(model, "TDS", "TPS", "TBS", "DPO", "MDO", "MSO"):
		return tektronix(model), nil
	}
	return dialect{}, fmt.Errorf("there is no driver for the %.40s %.40s, only for current oscilloscopes of Rigol, Siglent, Keysight and Tektronix; "+
		"save its traces as CSV files and open those", id.Maker, id.Model)
}

func hasPrefix(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}

func hasSuffix(s string, suffixes ...string) bool {
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(s, suffix) })
}

func commands(list ...string) func(context.Context, *port) error {
	return func(ctx context.Context, p *port) error { return p.send(ctx, list...) }
}

// saysStop is for a state that comes as a word, such as STOP or FStop.
func saysStop(query string) func(context.Context, *port) (bool, error) {
	return func(ctx context.Context, p *port) (bool, error) {
		state, err := p.text(ctx, query)
		return strings.HasSuffix(strings.ToUpper(state), "STOP"), err
	}
}

// errorQueue reads the standard queue, whose entries are a number and a text.
func errorQueue(ctx context.Context, p *port) (string, error) {
	const most = 4
	var entries []string
	for range most {
		entry, err := p.text(ctx, ":SYST:ERR?")
		if err != nil {
			return "", err
		}
		number, _, _ := strings.Cut(entry, ",")
		if code, ok := parseNumber(number); !ok {
			return "", link.Garbled("%.40q is no error number", entry)
		} else if code == 0 {
			break
		}
		entries = append(entries, entry)
	}
	return strings.Join(entries, "; "), nil
}

// eventStatus names the errors in the standard event status register.
func eventStatus(ctx context.Context, p *port) (string, error) {
	status, err := p.numbers(ctx, "*ESR?")
	if err != nil {
		return "", err
	}
	var names []string
	for i, name := range []string{"a query error", "a device error", "an execution error", "a command error"} {
		if count(status[0])&(4<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and "), nil
}

// preamble describes a waveform, in the order that Rigol and Keysight share.
type preamble struct{ format, kind, points, count, xInc, xOrigin, xRef, yInc, yOrigin, yRef float64 }

func readPreamble(ctx context.Context, p *port) (preamble, error) {
	reply, err := p.text(ctx, ":WAV:PRE?")
	if err != nil {
		return preamble{}, err
	}
	var v [10]float64
	fields := strings.Split(reply, ",")
	ok := len(fields) >= len(v)
	for i := 0; ok && i < len(v); i++ {
		v[i], ok = parseNumber(fields[i])
	}
	if !ok {
		return preamble{}, link.Garbled("%.60q is no preamble", reply)
	}
	return preamble{v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9]}, nil
}
