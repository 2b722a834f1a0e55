// Package impair makes a stream as slow, late and noisy as a link in the field.
package impair

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"time"
)

// Line describes a link. The zero value is a perfect one.
type Line struct {
	BytesPerSecond float64
	Delay          time.Duration // each way
	// Corruption is the chance that a byte is changed.
	Corruption float64
	Seed       uint64
}

// Wrap returns the stream as it would be with the line in between.
func (l Line) Wrap(stream io.ReadWriteCloser) io.ReadWriteCloser {
	if l == (Line{Seed: l.Seed}) {
		return stream
	}
	ctx, stop := context.WithCancel(context.Background())
	arriving, arrive := io.Pipe()
	leave, leaving := io.Pipe()
	end := func() {
		stop()
		_, _, _ = arrive.Close(), leave.Close(), stream.Close()
	}
	go l.carry(ctx, arrive, stream, 0, end)
	go l.carry(ctx, stream, leave, 1, end)
	return impaired{arriving, leaving, end}
}

type impaired struct {
	io.Reader
	io.Writer
	end func()
}

func (i impaired) Close() error {
	i.end()
	return nil
}

type packet struct {
	data []byte
	due  time.Time
}

// carry moves bytes one way until either side fails, and then calls end.
func (l Line) carry(ctx context.Context, to io.Writer, from io.Reader, direction uint64, end func()) {
	const window = 1024 // packets under way
	packets := make(chan packet, window)
	go l.send(ctx, packets, from, rand.New(rand.NewPCG(l.Seed, direction)))
	defer end()
	for p := range packets {
		if !sleepUntil(ctx, p.due) {
			return
		}
		if _, err := to.Write(p.data); err != nil {
			return
		}
	}
}

func (l Line) send(ctx context.Context, packets chan<- packet, from io.Reader, random *rand.Rand) {
	defer close(packets)
	buffer := make([]byte, 4096)
	if l.BytesPerSecond > 0 {
		buffer = buffer[:int(min(max(l.BytesPerSecond/50, 1), 4096))]
	}
	sound := random.ExpFloat64() / l.Corruption // bytes before the next corrupt one
	var free time.Time                          // when the line has sent all it was given
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		data := bytes.Clone(buffer[:n])
		for ; sound < float64(n); sound += random.ExpFloat64() / l.Corruption {
			data[int(sound)] ^= byte(1 + random.IntN(255))
		}
		sound -= float64(n)
		// Like a UART's buffer, this takes the next bytes while the last are still leaving.
		busy := free
		if now := time.Now(); free.Before(now) {
			free = now
		}
		if l.BytesPerSecond > 0 {
			free = free.Add(time.Duration(float64(n) / l.BytesPerSecond * float64(time.Second)))
		}
		select {
		case packets <- packet{data, free.Add(l.Delay)}:
		case <-ctx.Done():
		}
		if !sleepUntil(ctx, busy) {
			return
		}
	}
}

func sleepUntil(ctx context.Context, t time.Time) bool {
	select {
	case <-time.After(time.Until(t)):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
