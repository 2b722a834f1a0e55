// Package protocol is the open unit protocol of docs/protocol.md: its frames
// and messages, the [Host] that drives a unit, and the [Server] that is one.
package protocol

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

var order = binary.LittleEndian

const (
	headerBytes = 9
	crcBytes    = 4
	maxChunk    = 4096
	maxPayload  = maxChunk + 8
	maxBody     = headerBytes + maxPayload + crcBytes
	// maxStuffed is the longest run between two zeros that can be a frame.
	maxStuffed = maxBody + maxBody/254 + 1
)

// frame is one message.
type frame struct {
	kind kind
	// tag pairs a reply with its request.
	tag uint32
	// boot is the number that the unit drew when it started.
	boot    uint32
	payload []byte
}

// appendTo adds the frame as it goes on the wire: a zero, the body with its
// zeros stuffed by COBS, and a zero.
func (f frame) appendTo(out []byte) []byte {
	body := make([]byte, 0, headerBytes+len(f.payload)+crcBytes)
	body = order.AppendUint32(order.AppendUint32(append(body, byte(f.kind)), f.tag), f.boot)
	body = append(body, f.payload...)
	body = order.AppendUint32(body, crc32.ChecksumIEEE(body))

	out = append(out, 0, 1)
	code := len(out) - 1
	for _, b := range body {
		if b != 0 {
			out = append(out, b)
		}
		if length := len(out) - code; b == 0 || length == 255 {
			out[code] = byte(length)
			code, out = len(out), append(out, 1)
		}
	}
	out[code] = byte(len(out) - code)
	return append(out, 0)
}

// decoder finds the sound frames in a stream. Its memory is bounded whatever arrives.
type decoder struct {
	pending []byte
	// overlong is set while skipping to the next zero.
	overlong bool
	// discarded counts the bytes that were no sound frame.
	discarded int
}

// feed returns the frames that data completes.
func (d *decoder) feed(data []byte) (frames []frame) {
	for len(data) > 0 {
		run, rest, ended := bytes.Cut(data, []byte{0})
		data = rest
		if d.overlong || len(d.pending)+len(run) > maxStuffed {
			d.discarded += len(d.pending) + len(run)
			d.pending, d.overlong = d.pending[:0], !ended
			continue
		}
		if d.pending = append(d.pending, run...); !ended {
			break
		}
		if f, ok := parseFrame(d.pending); ok {
			frames = append(frames, f)
		} else {
			d.discarded += len(d.pending)
		}
		d.pending = d.pending[:0]
	}
	return frames
}

func parseFrame(stuffed []byte) (frame, bool) {
	body := make([]byte, len(stuffed))
	var n int
	for i := 0; i < len(stuffed); {
		code := int(stuffed[i])
		if i+code > len(stuffed) {
			return frame{}, false
		}
		for _, b := range stuffed[i+1 : i+code] {
			body[n] = b
			n++
		}
		if i += code; code < 255 && i < len(stuffed) {
			body[n] = 0
			n++
		}
	}
	end := n - crcBytes
	if end < headerBytes || n > maxBody || crc32.ChecksumIEEE(body[:end]) != order.Uint32(body[end:]) {
		return frame{}, false
	}
	return frame{kind(body[0]), order.Uint32(body[1:]), order.Uint32(body[5:]), body[headerBytes:end]}, true
}
