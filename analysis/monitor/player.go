package monitor

import (
	"context"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis/locate"
)

// Player plays a recording for a screen. Its controls return at once and may
// be used from any goroutine while [Player.Run] does the work.
type Player struct {
	recording Recording
	total     int
	wake      chan struct{}

	mu   sync.Mutex
	want controls
}

type controls struct {
	position int // of the capture to show, from 1
	playing  bool
	speed    float64
	settings locate.Settings
}

// NewPlayer returns a player that is playing from the first capture at the pace of the recording.
func NewPlayer(r Recording) *Player {
	total := r.Captures.Len()
	return &Player{r, total, make(chan struct{}, 1), sync.Mutex{}, controls{min(1, total), total > 1, 1, r.Settings}}
}

func (p *Player) change(edit func(*controls)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit(&p.want)
	p.want.position = min(max(p.want.position, 1), p.total)
	p.want.playing = p.want.playing && p.want.position < p.total
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// Play plays or pauses. At the end, playing starts again from the beginning.
func (p *Player) Play(on bool) {
	p.change(func(c *controls) {
		if c.playing = on; on && c.position == p.total {
			c.position = 1
		}
	})
}

// Step pauses and moves by a number of captures, backwards when negative.
func (p *Player) Step(by int) {
	p.change(func(c *controls) { c.position, c.playing = c.position+by, false })
}

// Seek moves to a capture, counting from 1. It is shown at once, and the result catches up.
func (p *Player) Seek(position int) {
	p.change(func(c *controls) { c.position = position })
}

// SetSpeed sets the pace as a multiple of the recording's, from 1/16 to 1024.
func (p *Player) SetSpeed(speed float64) {
	p.change(func(c *controls) { c.speed = min(max(speed, 1.0/16), 1024) })
}

// Reanalyse computes the result anew with other settings.
func (p *Player) Reanalyse(s locate.Settings) error {
	err := s.Validate()
	if err == nil {
		p.change(func(c *controls) { c.settings = s })
	}
	return err
}

// Run publishes states until the context ends, which is no error.
func (p *Player) Run(ctx context.Context, publish func(State)) error {
	v := viewing{Player: p, publish: publish, pace: defaultPace}
	for ctx.Err() == nil {
		p.mu.Lock()
		want := p.want
		p.mu.Unlock()
		if err := v.follow(want); err != nil {
			return err
		}
		if v.pass.done < want.position {
			v.catchUp()
			continue
		}
		v.send()
		var next <-chan time.Time
		if want.playing {
			next = time.After(time.Duration(float64(v.pace)/want.speed) - time.Since(v.shownAt))
		}
		select {
		case <-ctx.Done():
		case <-p.wake:
		case <-next:
			p.change(func(c *controls) {
				if *c == want {
					c.position++
				}
			})
		}
	}
	return nil
}

const (
	// defaultPace serves captures without a time of day, and longestPace skips over gaps.
	defaultPace = 250 * time.Millisecond
	longestPace = 2 * time.Second
)

// viewing is what a running player shows, and how far its analysis has come.
type viewing struct {
	*Player
	publish       func(State)
	now           controls
	shown         loaded
	shownAt, sent time.Time
	pace          time.Duration
	pass          *pass
}

// follow shows the wanted capture, and starts the analysis again if it has passed it.
func (v *viewing) follow(want controls) (err error) {
	if v.pass == nil || want.position < v.pass.done || want.settings != v.now.settings {
		r := v.recording
		r.Settings = want.settings
		if v.pass, err = newPass(r); err != nil {
			return err
		}
	}
	if want.position != v.now.position {
		before := v.shown.Time
		v.shown, v.shownAt = load(v.recording.Captures, want.position-1), time.Now()
		if interval := v.shown.Time.Sub(before); want.position == v.now.position+1 && !before.IsZero() && interval > 0 {
			v.pace = min(interval, longestPace)
		}
	}
	changed := want != v.now
	if v.now = want; changed && v.pass.done < want.position-1 {
		v.send()
	}
	return nil
}

// catchUp analyses one more capture.
func (v *viewing) catchUp() {
	if v.pass.done == v.now.position-1 {
		v.pass.add(v.shown)
		return
	}
	if v.pass.add(load(v.recording.Captures, v.pass.done)); time.Since(v.sent) > publishEvery {
		v.send()
	}
}

func (v *viewing) send() {
	s := State{
		Capture: v.shown.Capture, Position: v.now.position, Total: v.total,
		Result: v.pass.result(), Analysed: v.pass.done, Playing: v.now.playing, Speed: v.now.speed,
	}
	if v.shown.err != nil {
		s.Problem = v.shown.err.Error()
	}
	v.sent = time.Now()
	v.publish(s)
}
