package scpi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	// patience is how long an oscilloscope may be silent in a reply, and
	// blockPatience before a waveform, which it may have to prepare.
	patience      = 4 * time.Second
	blockPatience = 20 * time.Second
	maxLine       = 4096
	// maxPrefix bounds the text before a block.
	maxPrefix = 64
)

// errUnanswered is wrapped when an oscilloscope that is still there ignores a query.
var errUnanswered = errors.New("the oscilloscope does not answer")

// port exchanges SCPI messages, and stays in step when a call is cancelled in mid-reply.
type port struct {
	in *link.Reader
	// name is the reply to *IDN?. It also marks the end of whatever came before it.
	name string
	// gap follows each command, for firmware that drops those which come too fast.
	gap time.Duration
	// unread bounds the bytes of an abandoned reply, and marked is set once *IDN? has been sent after it.
	unread int
	marked bool
}

func (p *port) write(ctx context.Context, message string) error {
	return p.in.Conn.Send(ctx, []byte(message+"\n"))
}

// catchUp passes over an abandoned reply, and returns it.
func (p *port) catchUp(ctx context.Context) ([]byte, error) {
	if p.unread == 0 {
		return nil, nil
	}
	if !p.marked {
		if err := p.write(ctx, "*IDN?"); err != nil {
			return nil, err
		}
		p.marked = true
	}
	passed, err := p.in.Until(ctx, p.name, p.unread+maxLine, patience)
	if err == nil {
		p.unread, p.marked = 0, false
	}
	return passed, link.Silent(err)
}

// send sends commands that have no reply.
func (p *port) send(ctx context.Context, commands ...string) error {
	_, err := p.catchUp(ctx)
	for i := 0; err == nil && i < len(commands); i++ {
		if err = p.write(ctx, commands[i]); err == nil && p.gap > 0 {
			err = link.Pause(ctx, p.gap)
		}
	}
	return err
}

// query sends a query whose reply, of at most limit bytes, is taken by read.
func (p *port) query(ctx context.Context, query string, limit int, read func() error) error {
	if _, err := p.catchUp(ctx); err != nil {
		return err
	}
	p.unread = limit
	err := p.write(ctx, query)
	if err == nil {
		err = read()
	}
	switch {
	case err == nil:
		p.unread = 0
	case errors.Is(err, link.ErrTimeout):
		// SCPI answers a query that it does not know with silence.
		late, err := p.catchUp(ctx)
		if err != nil {
			return err
		}
		if strings.TrimSpace(string(late)) != "" {
			return link.Garbled("the one to %s came late or in part", query)
		}
		return fmt.Errorf("%w %s", errUnanswered, query)
	}
	return err
}

// knows tries a query that may get no reply, without waiting for one.
func (p *port) knows(ctx context.Context, query string) (bool, error) {
	if err := p.send(ctx, query); err != nil {
		return false, err
	}
	p.unread = maxLine
	reply, err := p.catchUp(ctx)
	return strings.TrimSpace(string(reply)) != "", err
}

// line passes over empty lines, as some blocks end in two line feeds.
func (p *port) line(ctx context.Context) (string, error) {
	for range 4 {
		line, err := p.in.Until(ctx, "\n", maxLine, patience)
		if reply := strings.TrimSpace(string(line)); reply != "" || err != nil {
			return reply, err
		}
	}
	return "", link.Garbled("it is empty")
}

func (p *port) text(ctx context.Context, query string) (reply string, err error) {
	err = p.query(ctx, query, maxLine, func() (err error) {
		reply, err = p.line(ctx)
		return err
	})
	return reply, err
}

// numbers asks for one number with each query.
func (p *port) numbers(ctx context.Context, queries ...string) ([]float64, error) {
	values := make([]float64, len(queries))
	for i, query := range queries {
		reply, err := p.text(ctx, query)
		if err != nil {
			return nil, err
		}
		var ok bool
		if values[i], ok = parseNumber(reply); !ok {
			return nil, link.Garbled("%.40q is no number, after %s", reply, query)
		}
	}
	return values, nil
}

var numberPattern = regexp.MustCompile(`^(?:\S+ )?([-+]?[\d.]+(?:[eE][-+]?\d+)?)([pnumkKMG]?)(?:V|[sS]|Sa/s|Sa|pts)?$`)

// parseNumber also takes a header before the number and a unit after it, as in "SARA 1.00GSa/s".
func parseNumber(reply string) (float64, bool) {
	m := numberPattern.FindStringSubmatch(strings.TrimSpace(reply))
	if m == nil {
		return 0, false
	}
	value, err := strconv.ParseFloat(m[1], 64)
	exponent, _ := si.Exponent(strings.ReplaceAll(m[2], "K", "k")+"V", "V") // the pattern admits only prefixes
	value *= math.Pow10(exponent)
	// SCPI writes 9.9e37 and above for "no value".
	return value, err == nil && math.Abs(value) < 9e37
}

// block asks for binary data, and refuses unread a length above the limit. A
// length equal to halved, if that is not zero, counts two-byte samples and not bytes.
func (p *port) block(ctx context.Context, query string, limit, halved int) (data []byte, err error) {
	err = p.query(ctx, query, limit+maxLine, func() error {
		size, err := p.blockSize(ctx)
		if err != nil {
			return err
		}
		if size == halved {
			size *= 2
		}
		if size > limit {
			return link.Garbled("it announces %d bytes where at most %d are due", size, limit)
		}
		if data, err = p.in.Exactly(ctx, size, patience); err != nil {
			return err
		}
		end, err := p.in.Until(ctx, "\n", maxLine, patience)
		if len(end) > 0 && string(end) != "\r" {
			return link.Garbled("it is longer than the %d bytes that it announces", size)
		}
		return err
	})
	return data, err
}

// blockSize reads a '#', a digit n, and a length of n digits.
func (p *port) blockSize(ctx context.Context) (int, error) {
	if _, err := p.in.Until(ctx, "#", maxPrefix, blockPatience); err != nil {
		return 0, err
	}
	digits, err := p.in.Exactly(ctx, 1, patience)
	if err != nil {
		return 0, err
	}
	if digits[0] < '1' || digits[0] > '9' {
		return 0, link.Garbled("a block does not state its length")
	}
	if digits, err = p.in.Exactly(ctx, int(digits[0]-'0'), patience); err != nil {
		return 0, err
	}
	size, err := strconv.ParseUint(string(digits), 10, 31)
	if err != nil {
		return 0, link.Garbled("%q is not the length of a block", digits)
	}
	return int(size), nil
}
