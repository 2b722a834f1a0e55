package nanovna

import (
	"bytes"
	"io"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/device/internal/link"
)

// script replies with fixed bytes, whatever it is asked.
type script struct{ io.Reader }

func (script) Write(p []byte) (int, error) { return len(p), nil }
func (script) Close() error                { return nil }

func FuzzReplies(f *testing.F) {
	f.Add([]byte("scan 100 200 2 27\r\n100 0.5 -0.5 \r\n200 1e-3 0 \r\nch> "))
	f.Add([]byte("scan 100 200 2 27\r\nusage\r\nch> scan 100 200 2\r\nch> frequencies\r\n100\r\n200\r\nch> data 0\r\n1 0\r\n0 1\r\nch> "))
	f.Add(bytes.Repeat([]byte{1, 0, 0, 0}, 16))
	f.Fuzz(func(t *testing.T, replies []byte) {
		reader := func() *link.Reader {
			conn := link.NewConn(script{bytes.NewReader(replies)})
			t.Cleanup(conn.Close)
			return &link.Reader{Conn: conn}
		}
		for _, protocol := range []firmware{&shell{in: reader()}, &registers{in: reader()}} {
			values, err := protocol.measure(t.Context(), segment{100, 100, 2})
			if err == nil && (len(values) != 2 || slices.ContainsFunc(values, cmplx.IsNaN) || slices.ContainsFunc(values, cmplx.IsInf)) {
				t.Errorf("%T gives %v", protocol, values)
			}
		}
	})
}
