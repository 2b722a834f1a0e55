package nanovna

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	opIndicate = 0x0d
	opRead1    = 0x10
	opReadFIFO = 0x18
	opWrite1   = 0x20
	opWrite2   = 0x21
	opWrite8   = 0x23

	regStart   = 0x00
	regStep    = 0x10
	regPoints  = 0x20
	regRepeats = 0x22
	regMode    = 0x26
	regFIFO    = 0x30
	// regVariant is followed by the protocol, the hardware and two of the firmware.
	regVariant = 0xf0

	indication = '2'
	leaveUSB   = 2
	recordSize = 32
	// registerPoints is what every model takes in one sweep.
	registerPoints = 1024
	// batch keeps short what is left to read after a sweep is cancelled.
	batch = 64
)

// registers is the binary protocol of the NanoVNA V2 and LiteVNA.
type registers struct {
	in *link.Reader
	// unread counts the bytes of an abandoned reply.
	unread int
	// sweeping is set while the host has the analyser's display.
	sweeping bool
}

func greetRegisters(ctx context.Context, in *link.Reader) (*analyser, error) {
	r := &registers{in: in}
	var request []byte
	for i := range byte(5) {
		request = append(request, opRead1, regVariant+i)
	}
	about, err := r.exchange(ctx, request, 5)
	if err != nil {
		return nil, err
	}
	variant, protocol, hardware, major, minor := about[0], about[1], about[2], about[3], about[4]
	id := analysis.Identity{Model: "NanoVNA V2", Firmware: fmt.Sprintf("%d.%d", major, minor), Can: analysis.Capabilities{MaxFrequency: 3e9}}
	switch {
	case major == 0xff:
		return nil, errors.New("the analyser is in its bootloader; switch it off and on again")
	case variant != 2 || protocol != 1:
		return nil, fmt.Errorf("the analyser is variant %d with protocol %d, and only variant 2 with protocol 1 is known", variant, protocol)
	case hardware == 2 && major == 2 && minor == 2:
		id.Model = "LiteVNA"
	}
	return &analyser{r, id, registerPoints}, nil
}

// exchange sends commands whose replies come to size bytes.
func (r *registers) exchange(ctx context.Context, request []byte, size int) ([]byte, error) {
	if _, err := r.in.Exactly(ctx, r.unread, patience); err != nil {
		return nil, err
	}
	r.unread = 0
	if err := r.in.Conn.Send(ctx, request); err != nil {
		return nil, err
	}
	reply, err := r.in.Exactly(ctx, size, patience)
	if err != nil {
		r.unread = size
	}
	return reply, err
}

func (r *registers) release(ctx context.Context) error {
	request := []byte{opIndicate}
	if r.sweeping {
		request = []byte{opWrite1, regMode, leaveUSB, opIndicate}
	}
	reply, err := r.exchange(ctx, request, 1)
	if err == nil && reply[0] != indication {
		return link.Garbled("byte %#02x came in place of a 2", reply[0])
	}
	r.sweeping = r.sweeping && err != nil
	return err
}

func (r *registers) measure(ctx context.Context, part segment) ([]complex128, error) {
	r.sweeping = true
	little := binary.LittleEndian
	setup := slices.Concat(
		little.AppendUint64([]byte{opWrite8, regStart}, uint64(part.start)),
		little.AppendUint64([]byte{opWrite8, regStep}, uint64(part.step)),
		little.AppendUint16([]byte{opWrite2, regPoints}, uint16(part.points)),
		little.AppendUint16([]byte{opWrite2, regRepeats}, 1),
		[]byte{opWrite1, regFIFO, 0})
	if _, err := r.exchange(ctx, setup, 0); err != nil {
		return nil, err
	}
	// The analyser sweeps round and round from any point, so a damaged record comes again.
	const mostRounds = 4
	values, seen := make([]complex128, part.points), make([]bool, part.points)
	for missing, read := part.points, 0; missing > 0; {
		if read > mostRounds*part.points {
			return nil, link.Garbled("%d of %d points are damaged or missing", missing, part.points)
		}
		count := min(missing, batch)
		reply, err := r.exchange(ctx, []byte{opReadFIFO, regFIFO, byte(count)}, count*recordSize)
		if err != nil {
			return nil, err
		}
		read += count
		for record := range slices.Chunk(reply, recordSize) {
			if i, s11, ok := parseRecord(record); ok && i < part.points && !seen[i] {
				values[i], seen[i] = s11, true
				missing--
			}
		}
	}
	return values, nil
}

// parseRecord returns a point's index and its reflected wave over its forward one.
func parseRecord(record []byte) (index int, s11 complex128, ok bool) {
	sum := byte(0x46)
	for _, b := range record[:recordSize-1] {
		sum ^= (sum<<1 | 1) ^ b
	}
	part := func(at int) float64 { return float64(int32(binary.LittleEndian.Uint32(record[at:]))) }
	forward, reflected := complex(part(0), part(4)), complex(part(8), part(12))
	if sum != record[recordSize-1] || forward == 0 {
		return 0, 0, false
	}
	return int(binary.LittleEndian.Uint16(record[24:])), reflected / forward, true
}
