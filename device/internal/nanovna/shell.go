package nanovna

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	prompt = "ch> "
	// shellPoints is what every model takes in one scan.
	shellPoints = 101
	maxReply    = 64 << 10
	// scanPatience allows for the narrowest bandwidth; a scan is silent until it ends.
	scanPatience = 25 * time.Second
	// scanMask asks for frequency and S11, without the analyser's calibration and electrical delay.
	scanMask = 1 | 2 | 8 | 16
)

// shell is the text protocol of the NanoVNA-H and H4.
type shell struct {
	in *link.Reader
	// unread is how long the reply to an abandoned command may take; zero when there is none.
	unread time.Duration
	paused bool
	// maskless is set for firmware before 0.7.1, whose scan prints nothing.
	maskless bool
}

func greetShell(ctx context.Context, in *link.Reader) (*analyser, error) {
	s := &shell{in: in, unread: patience}
	info, err := s.run(ctx, "info", patience)
	if err != nil {
		return nil, err
	}
	version, err := s.run(ctx, "version", patience)
	if err != nil {
		return nil, err
	}
	switch about := strings.ToLower(strings.Join(append(info, version...), " ")); {
	case strings.Contains(about, "tinysa"):
		return nil, ErrTinySA
	case !strings.Contains(about, "nanovna"):
		return nil, errors.New("this instrument has a NanoVNA's shell, but does not call itself one")
	}
	id := analysis.Identity{Model: "NanoVNA", Firmware: strings.Join(version, " "), Can: analysis.Capabilities{MaxFrequency: 900e6}}
	for _, line := range info {
		if board, ok := strings.CutPrefix(line, "Board:"); ok {
			id.Model = strings.TrimSpace(board)
		}
	}
	return &analyser{s, id, shellPoints}, nil
}

// run returns the lines of a command's reply.
func (s *shell) run(ctx context.Context, command string, wait time.Duration) ([]string, error) {
	if s.unread > 0 {
		// The shell's complaint about a word never used before marks the end of all earlier replies.
		word := fmt.Sprintf("x%08x", rand.Uint32())
		if _, err := s.exchange(ctx, word, s.unread); err != nil {
			return nil, err
		}
	}
	s.unread = wait
	reply, err := s.exchange(ctx, command, wait)
	if err != nil {
		return nil, err
	}
	s.unread = 0
	return strings.FieldsFunc(string(reply), func(r rune) bool { return r == '\r' || r == '\n' }), nil
}

func (s *shell) exchange(ctx context.Context, command string, wait time.Duration) ([]byte, error) {
	if err := s.in.Conn.Send(ctx, []byte(command+"\r")); err != nil {
		return nil, err
	}
	if _, err := s.in.Until(ctx, command+"\r\n", maxReply, wait); err != nil {
		return nil, err
	}
	return s.in.Until(ctx, prompt, maxReply, wait)
}

func (s *shell) release(ctx context.Context) error {
	command := "version"
	if s.paused {
		command = "resume"
	}
	_, err := s.run(ctx, command, patience)
	s.paused = s.paused && err != nil
	return err
}

func (s *shell) measure(ctx context.Context, part segment) ([]complex128, error) {
	s.paused = true
	scan := fmt.Sprintf("scan %d %d %d", part.start, part.frequency(part.points-1), part.points)
	if !s.maskless {
		rows, err := s.run(ctx, fmt.Sprint(scan, " ", scanMask), scanPatience)
		if err != nil {
			return nil, err
		}
		if s.maskless = len(rows) == 0 || strings.HasPrefix(rows[0], "usage"); !s.maskless {
			return parseRows(rows, part)
		}
	}
	var replies [3][]string
	for i, command := range []string{scan, "frequencies", "data 0"} {
		var err error
		if replies[i], err = s.run(ctx, command, scanPatience); err != nil {
			return nil, err
		}
		if len(replies[0]) > 0 {
			return nil, refusal(replies[0][0])
		}
	}
	// Such firmware prints all its points, however few were scanned.
	rows := replies[1][:min(len(replies[1]), len(replies[2]), part.points)]
	for i := range rows {
		rows[i] += " " + replies[2][i]
	}
	return parseRows(rows, part)
}

func refusal(line string) error {
	return fmt.Errorf("the analyser refuses the sweep with %.80q; its firmware may need updating", text.Line(line))
}

// parseRows reads lines of frequency, real part and imaginary part.
func parseRows(rows []string, part segment) ([]complex128, error) {
	if len(rows) == 1 {
		return nil, refusal(rows[0])
	}
	if len(rows) != part.points {
		return nil, link.Garbled("%d points came of %d", len(rows), part.points)
	}
	values := make([]complex128, len(rows))
	for i, row := range rows {
		var numbers [3]float64
		fields := strings.Fields(row)
		sound := len(fields) == len(numbers)
		for k := 0; sound && k < len(numbers); k++ {
			var err error
			numbers[k], err = strconv.ParseFloat(fields[k], 64)
			sound = err == nil && math.Abs(numbers[k]) < 1e10
		}
		// Old firmware works its frequencies out in single precision.
		if want := float64(part.frequency(i)); !sound || math.Abs(numbers[0]-want) > 1+1e-6*want {
			return nil, link.Garbled("%.60q is not the point at %.0f Hz", row, want)
		}
		values[i] = complex(numbers[1], numbers[2])
	}
	return values, nil
}
