package text_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/text"
)

func ExampleCell() {
	fmt.Println(text.Cell("=1+1"), text.Cell(" @x"), text.Cell("-1.5"), text.Cell("Feeder 7"))
	// Output: '=1+1 ' @x -1.5 Feeder 7
}

func TestControlCharactersNeverPass(t *testing.T) {
	if got := text.Line("a\x1b[2J\u009b\x9b\u202e\nb"); got != "a\ufffd[2J\ufffd\ufffd\ufffd b" {
		t.Errorf("got %q", got)
	}
	if got := text.Lines("a\x07\nb"); got != "a\ufffd\nb" {
		t.Errorf("got %q", got)
	}
}

func TestDecode(t *testing.T) {
	for _, raw := range []string{"µs", "\ufeffµs", "\xb5s", "\xff\xfe\xb5\x00s\x00", "\x00\xb5\x00s"} {
		if got, err := io.ReadAll(text.Decode(strings.NewReader(raw))); err != nil || string(got) != "µs" {
			t.Errorf("%q read as %q, %v", raw, got, err)
		}
	}
}
