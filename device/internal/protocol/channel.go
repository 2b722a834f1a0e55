package protocol

import (
	"context"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

// channel is a link that carries frames.
type channel struct {
	conn *link.Conn
	decoder
	arrived []frame
}

// await makes sure that a frame has arrived, or fails with [link.ErrTimeout].
// A flood of garbage does not hold the timeout off.
func (c *channel) await(ctx context.Context, timeout time.Duration) error {
	deadline := time.Now().Add(timeout)
	for len(c.arrived) == 0 {
		data, err := c.conn.Receive(ctx, time.Until(deadline))
		if err != nil {
			return err
		}
		if c.arrived = c.feed(data); len(c.arrived) == 0 && time.Now().After(deadline) {
			return link.ErrTimeout
		}
	}
	return nil
}

func (c *channel) next(ctx context.Context, timeout time.Duration) (frame, error) {
	if err := c.await(ctx, timeout); err != nil {
		return frame{}, err
	}
	f := c.arrived[0]
	c.arrived = c.arrived[1:]
	return f, nil
}
