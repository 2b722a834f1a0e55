package protocol

import (
	"context"
	"errors"
	"hash/crc32"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/link"
)

func pipe(t *testing.T) (host, unit *link.Conn) {
	a, b := net.Pipe()
	host, unit = link.NewConn(a), link.NewConn(b)
	t.Cleanup(host.Close)
	t.Cleanup(unit.Close)
	return host, unit
}

// faultyFirmware answers every request at once, with this status and these bytes as the result.
func faultyFirmware(ctx context.Context, conn *link.Conn, status statusReply, result []byte) {
	c := &channel{conn: conn}
	for {
		request, err := c.next(ctx, time.Hour)
		if err != nil {
			return
		}
		reply, out := frame{request.kind | kindReply, request.tag, 7, nil}, []byte(nil)
		switch request.kind {
		case kindHello:
			reply.payload = append(encodeIdentity(analysis.Identity{Serial: "1"}, 0), "a later version's field"...)
		case kindStatus:
			reply.payload = pack(status)
		case kindRead:
			out = frame{kindData, request.tag, 7, append(pack(dataHeader{order.Uint32(request.payload), 0}), result...)}.appendTo(nil)
		}
		_ = conn.Send(ctx, reply.appendTo(out))
	}
}

func TestFaultyFirmwareGivesAnErrorAndNoRecord(t *testing.T) {
	record := encodeRecord(smallRecord())
	size, crc := uint32(len(record)), crc32.ChecksumIEEE(record)
	for want, status := range map[string]statusReply{
		"arrived damaged": {true, size, crc + 1},
		"past the limit":  {true, maxResultBytes + 1, crc},
		"does not answer": {true, size + 1000, crc},
		"did not finish":  {},
	} {
		synctest.Test(t, func(t *testing.T) {
			near, far := pipe(t)
			go faultyFirmware(t.Context(), far, status, record)
			h, err := Connect(t.Context(), near, 0)
			if err = errors.Join(err, h.Arm(t.Context(), analysis.Acquisition{})); err != nil {
				t.Fatal(err)
			}
			if r, err := h.Collect(t.Context()); r != nil || err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v, want %q", err, want)
			}
		})
	}
}

func TestAFloodOfTextDoesNotHoldTheHostUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := pipe(t)
		go func() {
			for far.Send(t.Context(), []byte("$GPGGA,120000.00,5212.0,N\r\n")) == nil {
				select {
				case <-time.After(3 * time.Millisecond):
				case <-t.Context().Done():
				}
			}
		}()
		began := time.Now()
		if _, err := Connect(t.Context(), near, 0); err == nil || time.Since(began) > 5*time.Second {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
	})
}

// counter counts how often it is armed.
type counter struct {
	analysis.Unit
	armed int
}

func (*counter) Link() analysis.Link { return analysis.Link{Up: true} }

func (c *counter) Arm(context.Context, analysis.Acquisition) error {
	c.armed++
	return nil
}

func (*counter) Collect(context.Context) (*analysis.Record, error) { return smallRecord(), nil }

func TestTheServerActsOnceAndRefusesWhatItCannotMeet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := pipe(t)
		unit := new(counter)
		server := NewServer(unit, 0)
		h := &Host{channel: channel{conn: near}, boot: server.boot, patience: time.Second}
		go server.Serve(t.Context(), far)
		for i, c := range []struct {
			kind    kind
			payload []byte
			refused uint8
		}{
			{kindArm, pack(armRequest{Job: 5}), 0},
			{kindArm, pack(armRequest{Job: 5}, uint64(1)), 0},
			{kindStatus, pack(statusRequest{5, 100}), 0},
			{kindStatus, pack(statusRequest{Job: 6}), refusedNoJob},
			{kindRead, pack(readRequest{5, 64, 1}, extent{0, 1 << 31}), refusedInvalid},
			{kindRead, pack(readRequest{5, 0, 1}, extent{0, 1}), refusedInvalid},
			{kindRead, pack(readRequest{5, 64, 2}, extent{0, 1}), refusedInvalid},
			{kindArm, []byte{1}, refusedInvalid},
			{kindArm, pack(armRequest{Job: 8, Role: 9}), refusedUnsupported},
			{0x55, nil, refusedUnsupported},
		} {
			var r refusal
			if _, err := h.call(t.Context(), c.kind, c.payload, 0); errors.As(err, &r) != (err != nil) || r.code != c.refused {
				t.Errorf("request %d: %v with code %d, want %d", i, err, r.code, c.refused)
			}
		}
		server.Restart()
		if err := h.Arm(t.Context(), analysis.Acquisition{}); !errors.Is(err, analysis.ErrLinkDown) || unit.armed != 1 {
			t.Errorf("after a restart: %v, armed %d times in all", err, unit.armed)
		}
	})
}
