package protocol

import (
	"context"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

// Server is a unit's side of the protocol. Its connections share one unit and one job.
type Server struct {
	unit           analysis.Unit
	bytesPerSecond float64

	mu   sync.Mutex
	boot uint32
	job  *job
}

// job is one measurement. It runs when the host first asks after it.
type job struct {
	number uint32
	start  func()
	cancel context.CancelFunc
	done   chan struct{}
	result []byte
	err    error
}

// NewServer serves a unit, which is silent while its link is down and has
// restarted after that. It tells hosts that its port carries bytesPerSecond.
func NewServer(unit analysis.Unit, bytesPerSecond float64) *Server {
	s := &Server{unit: unit, bytesPerSecond: bytesPerSecond}
	s.Restart()
	return s
}

// Restart drops the job and draws a new boot number, as a loss of power does.
func (s *Server) Restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop()
	s.boot = max(rand.Uint32(), 1)
}

func (s *Server) drop() {
	if s.job != nil {
		s.job.cancel()
		s.job = nil
	}
}

// Serve answers requests until the connection is lost or the context ends.
func (s *Server) Serve(ctx context.Context, conn *link.Conn) {
	c := &channel{conn: conn}
	for {
		request, err := c.next(ctx, time.Hour)
		if err != nil && !errors.Is(err, link.ErrTimeout) {
			return
		}
		if err != nil || request.kind >= kindReply {
			continue
		}
		if !s.unit.Link().Up {
			s.Restart()
			continue
		}
		s.mu.Lock()
		reply := frame{kind: request.kind | kindReply, tag: request.tag, boot: s.boot}
		s.mu.Unlock()
		if request.kind != kindHello && request.boot != reply.boot {
			err = refusal{refusedRestarted, "the unit has restarted"}
		} else {
			reply.payload, err = s.answer(ctx, c, request)
		}
		if errors.Is(err, analysis.ErrLinkDown) {
			continue
		}
		if err != nil {
			reply.kind, reply.payload = kindRefusal, refuse(err, refusedFailed).encode()
		}
		if conn.Send(ctx, reply.appendTo(nil)) != nil {
			return
		}
	}
}

func refuse(err error, code uint8) refusal {
	r := refusal{code, err.Error()}
	if !errors.As(err, &r) && errors.Is(err, errors.ErrUnsupported) {
		r.code = refusedUnsupported
	}
	return r
}

var errShort = refusal{refusedInvalid, "the request is cut short"}

func (s *Server) answer(ctx context.Context, c *channel, request frame) ([]byte, error) {
	payload := &cursor{rest: request.payload}
	switch request.kind {
	case kindHello:
		return encodeIdentity(s.unit.Identity(), s.bytesPerSecond), nil
	case kindArm:
		if r := take[armRequest](payload); !payload.short {
			return nil, s.arm(ctx, r)
		}
	case kindSweep:
		if r := take[sweepRequest](payload); !payload.short {
			return nil, s.begin(ctx, r.Job, func() error { return nil }, func(ctx context.Context) ([]byte, error) {
				sweep, err := s.unit.Sweep(ctx, analysis.SweepRange{From: r.From, To: r.To, Points: int(r.Points), Averages: int(r.Averages)})
				return encodeSweep(sweep), err
			})
		}
	case kindStatus:
		if r := take[statusRequest](payload); !payload.short {
			return s.status(ctx, r)
		}
	case kindRead:
		r := take[readRequest](payload)
		extents := make([]extent, r.Count)
		for i := range extents {
			extents[i] = take[extent](payload)
		}
		if !payload.short {
			return nil, s.read(ctx, c, request, r, extents)
		}
	default:
		return nil, refusal{refusedUnsupported, "unknown request"}
	}
	return nil, errShort
}

func (s *Server) arm(ctx context.Context, r armRequest) error {
	acquisition, err := r.acquisition()
	if err != nil {
		return err
	}
	return s.begin(ctx, r.Job, func() error { return s.unit.Arm(ctx, acquisition) }, func(ctx context.Context) ([]byte, error) {
		record, err := s.unit.Collect(ctx)
		if err != nil {
			return nil, err
		}
		return encodeRecord(record), nil
	})
}

// begin replaces the job, unless this is the same request again.
func (s *Server) begin(ctx context.Context, number uint32, prepare func() error, run func(context.Context) ([]byte, error)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.job != nil && s.job.number == number {
		return nil
	}
	s.drop()
	if err := prepare(); errors.Is(err, analysis.ErrLinkDown) {
		return err
	} else if err != nil {
		return refuse(err, refusedInvalid)
	}
	ctx, cancel := context.WithCancel(ctx)
	j := &job{number: number, cancel: cancel, done: make(chan struct{})}
	j.start = sync.OnceFunc(func() {
		go func() {
			defer close(j.done)
			j.result, j.err = run(ctx)
		}()
	})
	s.job = j
	return nil
}

// finished returns a job that ends within the time, or nil.
func (s *Server) finished(ctx context.Context, number uint32, within time.Duration) (*job, error) {
	s.mu.Lock()
	j := s.job
	s.mu.Unlock()
	if j == nil || j.number != number {
		return nil, refusal{refusedNoJob, "the unit has dropped this measurement; is another program using it?"}
	}
	j.start()
	select {
	case <-j.done:
	case <-time.After(within):
	case <-ctx.Done():
	}
	select {
	case <-j.done:
		return j, j.err
	default:
		return nil, nil
	}
}

func (s *Server) status(ctx context.Context, r statusRequest) ([]byte, error) {
	if r.Job == 0 {
		return pack(statusReply{}), nil
	}
	j, err := s.finished(ctx, r.Job, time.Duration(r.HoldMilliseconds)*time.Millisecond)
	if j == nil || err != nil {
		return pack(statusReply{}), err
	}
	return pack(statusReply{true, uint32(len(j.result)), crc32.ChecksumIEEE(j.result)}), nil
}

// read sends the extents in chunks, and stops early when another request arrives.
func (s *Server) read(ctx context.Context, c *channel, request frame, r readRequest, extents []extent) error {
	j, err := s.finished(ctx, r.Job, 0)
	if err != nil {
		return err
	}
	if j == nil || r.Chunk < minChunk || r.Chunk > maxChunk {
		return refusal{refusedInvalid, "the result is not ready, or the chunk size is out of range"}
	}
	// A slow port takes one chunk at a time, so that a new request is not kept waiting.
	batch := 32 << 10
	if s.bytesPerSecond > 0 {
		batch = 1
	}
	var out []byte
	for _, e := range extents {
		end := int64(e.Offset) + int64(e.Length)
		if end > int64(len(j.result)) {
			return refusal{refusedInvalid, "an extent lies outside the result"}
		}
		for at := int64(e.Offset); at < end; at += int64(r.Chunk) {
			payload := append(pack(dataHeader{r.Job, uint32(at)}), j.result[at:min(at+int64(r.Chunk), end)]...)
			if out = (frame{kindData, request.tag, request.boot, payload}).appendTo(out); len(out) < batch {
				continue
			}
			if err := c.conn.Send(ctx, out); err != nil || c.interrupted(ctx) {
				return err
			}
			out = make([]byte, 0, cap(out))
		}
	}
	return c.conn.Send(ctx, out)
}

func (c *channel) interrupted(ctx context.Context) bool {
	return !errors.Is(c.await(ctx, 0), link.ErrTimeout)
}
