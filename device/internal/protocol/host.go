package protocol

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	// silence is how long a unit may leave requests unanswered before the link counts as down.
	silence = 3 * time.Second
	// minTries keeps a host that has just woken from blaming the unit for the time it slept.
	minTries    = 3
	minPatience = 250 * time.Millisecond
	maxPatience = 2 * time.Second
	// hold is how long a unit may keep a status request while its job runs.
	hold = 200 * time.Millisecond
	// poll spaces the requests to a unit that answers at once and has nothing yet.
	poll = 20 * time.Millisecond
	// overtime is how much longer than asked a job may take.
	overtime = 30 * time.Second
)

// Host drives one unit over one connection, one call at a time. After an error
// that wraps [analysis.ErrLinkDown] it is of no more use.
type Host struct {
	channel
	identity analysis.Identity
	boot     uint32
	// counter numbers requests and jobs.
	counter uint32
	// patience is how long to wait for an answer before asking again.
	patience time.Duration
	chunk    int
	// stated and measured are the link's bytes a second, or zero for no constraint.
	stated, measured float64

	armed   uint32 // a job, or zero
	allowed time.Duration
}

// Connect greets the unit on a connection, which stays the caller's to close.
// The link carries bytesPerSecond, if the caller knows better than the unit.
func Connect(ctx context.Context, conn *link.Conn, bytesPerSecond float64) (*Host, error) {
	h := &Host{channel: channel{conn: conn}, counter: rand.Uint32(), patience: 2 * minPatience, stated: bytesPerSecond}
	began := time.Now()
	reply, err := h.call(ctx, kindHello, []byte{version}, 0)
	if err != nil {
		return nil, err
	}
	if h.identity, bytesPerSecond, err = decodeIdentity(reply.payload); err != nil {
		return nil, err
	}
	if h.stated == 0 {
		h.stated = bytesPerSecond
	}
	h.boot, h.patience = reply.boot, min(minPatience+time.Since(began)*3/2, maxPatience)
	h.chunk = h.largestChunk()
	return h, nil
}

// Identity returns what the unit said when it was greeted.
func (h *Host) Identity() analysis.Identity { return h.identity }

// BytesPerSecond returns what the link carries, or zero when it is no constraint.
func (h *Host) BytesPerSecond() float64 {
	if h.stated == 0 || h.measured > 0 && h.measured < h.stated/2 {
		return h.measured
	}
	return h.stated
}

func (h *Host) number() uint32 {
	h.counter = max(h.counter+1, 1)
	return h.counter
}

// Check asks whether the same unit is still there and has not restarted.
func (h *Host) Check(ctx context.Context) error {
	_, err := h.call(ctx, kindStatus, pack(statusRequest{}), 0)
	return err
}

// Arm is that of [analysis.Unit].
func (h *Host) Arm(ctx context.Context, a analysis.Acquisition) error {
	h.armed = 0
	request, err := newArmRequest(h.number(), a)
	if err != nil {
		return err
	}
	if _, err := h.call(ctx, kindArm, pack(request), 0); err != nil {
		return err
	}
	h.armed, h.allowed = request.Job, max(a.Wait, 0)+time.Duration(a.Duration*float64(time.Second))
	if !a.At.IsZero() {
		h.allowed += max(time.Until(a.At), 0)
	}
	return nil
}

// Collect is that of [analysis.Unit].
func (h *Host) Collect(ctx context.Context) (*analysis.Record, error) {
	job := h.armed
	if h.armed = 0; job == 0 {
		return nil, errors.New("the unit is not armed")
	}
	result, err := h.result(ctx, job, h.allowed)
	if err != nil {
		return nil, err
	}
	return decodeRecord(result)
}

// Sweep is that of [analysis.Unit].
func (h *Host) Sweep(ctx context.Context, r analysis.SweepRange) (analysis.Sweep, error) {
	const perReading = 50 * time.Millisecond
	if r.Points < 0 || r.Points > maxPoints || r.Averages < 0 || r.Averages > maxPoints {
		return analysis.Sweep{}, fmt.Errorf("a sweep may have up to %d points, and as many averages", maxPoints)
	}
	h.armed = 0
	request := sweepRequest{h.number(), r.From, r.To, uint32(r.Points), uint32(r.Averages)}
	if _, err := h.call(ctx, kindSweep, pack(request), 0); err != nil {
		return analysis.Sweep{}, err
	}
	result, err := h.result(ctx, request.Job, time.Duration(r.Points*max(r.Averages, 1))*perReading)
	if err != nil {
		return analysis.Sweep{}, err
	}
	return decodeSweep(result)
}

// result waits for a job and fetches what it made.
func (h *Host) result(ctx context.Context, job uint32, allowed time.Duration) ([]byte, error) {
	for deadline := time.Now().Add(allowed + overtime); ; {
		overdue, pause := time.Now().After(deadline), time.After(poll)
		reply, err := h.call(ctx, kindStatus, pack(statusRequest{job, uint16(hold.Milliseconds())}), hold)
		if err != nil {
			return nil, err
		}
		if status := take[statusReply](&cursor{rest: reply.payload}); status.Ready {
			return h.fetch(ctx, job, status)
		}
		if overdue {
			return nil, fmt.Errorf("%w: the unit did not finish its measurement", analysis.ErrLinkDown)
		}
		select {
		case <-pause:
		case <-ctx.Done():
		}
	}
}

// call repeats a request until its reply comes, which may be held for a while.
func (h *Host) call(ctx context.Context, k kind, payload []byte, held time.Duration) (frame, error) {
	request := frame{k, h.number(), h.boot, payload}
	for quiet := h.newQuiet(); ; {
		if err := h.send(ctx, request); err != nil {
			return frame{}, err
		}
		reply, err := h.receive(ctx, h.patience+held, request, func(frame) bool { return false })
		if !errors.Is(err, link.ErrTimeout) {
			return reply, err
		}
		if err := h.giveUp(&quiet); err != nil {
			return frame{}, err
		}
		slog.Debug("link: repeating a request", "serial", h.identity.Serial, "kind", k)
	}
}

func (h *Host) send(ctx context.Context, f frame) error {
	limited, cancel := context.WithTimeout(ctx, silence)
	defer cancel()
	err := h.conn.Send(limited, f.appendTo(nil))
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return errSilent
	}
	return err
}

// receive waits for the reply to a request. Any other frame goes to useful,
// and the wait starts afresh if it was.
func (h *Host) receive(ctx context.Context, timeout time.Duration, request frame, useful func(frame) bool) (frame, error) {
	for deadline := time.Now().Add(timeout); ; {
		pending, discarded := len(h.pending), h.discarded
		f, err := h.next(ctx, time.Until(deadline))
		switch ours := f.tag == request.tag; {
		case errors.Is(err, link.ErrTimeout) && request.kind == kindRead && len(h.pending) > pending && h.discarded == discarded:
			// A chunk is still coming in, on a link that is slower than was known.
			deadline = time.Now().Add(timeout)
		case err != nil:
			return frame{}, err
		case request.kind != kindHello && ours && f.kind >= kindReply && f.boot != h.boot:
			return frame{}, fmt.Errorf("%w: the unit has restarted", analysis.ErrLinkDown)
		case ours && f.kind == kindRefusal:
			r := decodeRefusal(f.payload)
			if r.code == refusedNoJob {
				// The measurement is lost, but the next may well succeed.
				return frame{}, fmt.Errorf("%w: %w", analysis.ErrLinkDown, r)
			}
			return frame{}, r
		case ours && f.kind == request.kind|kindReply:
			return f, nil
		case useful(f):
			deadline = time.Now().Add(timeout)
		case time.Now().After(deadline):
			return frame{}, link.ErrTimeout
		}
	}
}

var (
	errSilent  = fmt.Errorf("%w: the unit does not answer; check that it has power and that this is its port", analysis.ErrLinkDown)
	errGarbled = fmt.Errorf("%w: what arrives is not the unit protocol; check the baud rate, the cable and that this is the unit's port", analysis.ErrLinkDown)
)

// quiet is a run of requests that have brought nothing.
type quiet struct {
	since time.Time
	tries int
	// unread is what had arrived before, without making a frame.
	unread int
}

func (h *Host) newQuiet() quiet {
	return quiet{since: time.Now(), unread: h.discarded + len(h.pending)}
}

// giveUp counts one more try in vain, and fails when it has been enough.
func (h *Host) giveUp(q *quiet) error {
	q.tries++
	switch {
	case q.tries < minTries || time.Since(q.since) < silence:
		return nil
	case h.discarded+len(h.pending) > q.unread:
		return errGarbled
	}
	return errSilent
}
