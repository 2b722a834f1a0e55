package protocol

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	// minChunk divides every chunk and offset that a host asks for.
	minChunk = 64
	// chunksPerRead keeps the gaps that one request leaves within the next one's extents.
	chunksPerRead = 512
	// fast is the rate in bytes a second above which a link is no constraint.
	fast = 200e3
)

// transfer is a result on its way.
type transfer struct {
	job     uint32
	data    []byte
	have    []bool // for each minChunk of data
	missing int    // bytes
}

// fetch asks for what is missing until the result is whole.
func (h *Host) fetch(ctx context.Context, job uint32, status statusReply) ([]byte, error) {
	if status.Size > maxResultBytes {
		return nil, malformed(fmt.Sprintf("a result of %d bytes, past the limit of %d MiB", status.Size, maxResultBytes>>20))
	}
	size := int(status.Size)
	t := &transfer{job, make([]byte, size), make([]bool, (size+minChunk-1)/minChunk), size}
	for quiet := h.newQuiet(); t.missing > 0; {
		before, pause := t.missing, time.After(poll)
		if err := h.read(ctx, t); err != nil {
			return nil, err
		}
		if t.missing < before {
			quiet = h.newQuiet()
			continue
		}
		if err := h.giveUp(&quiet); err != nil {
			return nil, err
		}
		<-pause
	}
	if crc32.ChecksumIEEE(t.data) != status.CRC {
		return nil, fmt.Errorf("%w: a measurement arrived damaged and was dropped", analysis.ErrLinkDown)
	}
	return t.data, nil
}

// read makes one request and takes in the chunks that come.
func (h *Host) read(ctx context.Context, t *transfer) error {
	extents, asked := t.gaps(chunksPerRead * h.chunk)
	request := frame{kindRead, h.number(), h.boot, pack(readRequest{t.job, uint16(h.chunk), uint8(len(extents))}, extents)}
	if err := h.send(ctx, request); err != nil {
		return err
	}
	before, discarded := t.missing, h.discarded
	var first, last time.Time
	timeout := h.patience
	if rate := h.BytesPerSecond(); rate > 0 {
		// Leave time for the request to go and for a few damaged chunks to come.
		timeout += time.Duration(float64(len(request.payload)+4*h.chunk) / rate * float64(time.Second))
	}
	_, err := h.receive(ctx, timeout, request, func(f frame) bool {
		if f.kind != kindData || f.boot != h.boot || !t.accept(f.payload) {
			return false
		}
		if last = time.Now(); first.IsZero() {
			first = last
		}
		return true
	})
	if err != nil && !errors.Is(err, link.ErrTimeout) {
		return err
	}
	got := before - t.missing
	if got < asked {
		slog.Debug("link: chunks lost", "serial", h.identity.Serial, "asked", asked, "got", got, "chunk", h.chunk, "discarded", h.discarded-discarded)
	}
	h.adapt(asked, got, last.Sub(first))
	return nil
}

// adapt learns the link's rate, and the size of chunk that gets through it.
func (h *Host) adapt(asked, got int, took time.Duration) {
	if rate := float64(got) / took.Seconds(); took > 2*time.Second && rate < fast {
		h.measured = rate
	} else if got > 16*maxChunk && rate > 2*fast {
		h.measured = 0
	}
	switch lost := 1 - float64(got)/float64(asked); {
	case lost > 0.25:
		h.chunk = max(h.chunk/4, minChunk)
	case lost > 0.08:
		h.chunk = max(h.chunk/2, minChunk)
	case lost < 0.02 && asked >= 16*h.chunk:
		h.chunk *= 2
	}
	h.chunk = min(h.chunk, h.largestChunk())
}

// largestChunk keeps a frame under a tenth of a second, so that a slow link is not taken for a silent one.
func (h *Host) largestChunk() int {
	chunk := maxChunk
	for rate := h.BytesPerSecond(); rate > 0 && chunk > minChunk && float64(chunk) > rate/10; {
		chunk /= 2
	}
	return chunk
}

// gaps returns the first missing extents, of up to limit bytes together.
func (t *transfer) gaps(limit int) (extents []extent, total int) {
	for i := slices.Index(t.have, false); i < len(t.have) && total < limit; i++ {
		if t.have[i] {
			continue
		}
		if len(extents) == 0 || t.have[i-1] {
			if len(extents) == maxExtents {
				break
			}
			extents = append(extents, extent{Offset: uint32(i * minChunk)})
		}
		length := min(minChunk, len(t.data)-i*minChunk)
		extents[len(extents)-1].Length += uint32(length)
		total += length
	}
	return extents, total
}

// accept stores a chunk, from whichever request, and reports whether it brought anything new.
func (t *transfer) accept(payload []byte) bool {
	c := &cursor{rest: payload}
	header := take[dataHeader](c)
	if c.short || header.Job != t.job || header.Offset%minChunk != 0 || uint64(header.Offset)+uint64(len(c.rest)) > uint64(len(t.data)) {
		return false
	}
	before, offset := t.missing, int(header.Offset)
	for piece := range slices.Chunk(c.rest, minChunk) {
		if i := offset / minChunk; !t.have[i] && len(piece) == min(minChunk, len(t.data)-offset) {
			t.have[i] = true
			t.missing -= copy(t.data[offset:], piece)
		}
		offset += minChunk
	}
	return t.missing < before
}
