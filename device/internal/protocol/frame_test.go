package protocol

import (
	"bytes"
	"encoding/hex"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestTheDocumentedFrameIsWhatGoesOnTheWire(t *testing.T) {
	page, err := os.ReadFile("../../../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := regexp.MustCompile(`(?m)^wire +([0-9a-f ]+)`).FindAllSubmatch(page, -1)
	frames := []frame{{kindHello, 1, 0, []byte{version}}, {kindStatus, 3, 0xCAFE0042, pack(statusRequest{2, 200})}}
	if len(documented) != len(frames) {
		t.Fatalf("the page has %d worked frames", len(documented))
	}
	for i, f := range frames {
		want, _ := hex.DecodeString(strings.ReplaceAll(string(documented[i][1]), " ", ""))
		if got := f.appendTo(nil); !bytes.Equal(got, want) {
			t.Errorf("sent % x, documented % x", got, want)
		}
	}
}

func TestLayoutsHaveTheDocumentedSizes(t *testing.T) {
	for want, layout := range map[int]any{35: helloReply{}, 66: armRequest{}, 28: sweepRequest{}, 9: statusReply{}, 7: readRequest{}, 50: recordHeader{}, 24: sweepPoint{}} {
		if got := len(pack(layout)); got != want {
			t.Errorf("%T takes %d bytes, want %d", layout, got, want)
		}
	}
}

func anyFrame(t *rapid.T) frame {
	payload := bytes.Repeat([]byte{7}, rapid.SampledFrom([]int{0, 1, 240, 241, 242, 245, 254, 499, maxPayload}).Draw(t, "size"))
	for range min(len(payload), rapid.IntRange(0, 3).Draw(t, "zeros")) {
		payload[rapid.IntRange(0, len(payload)-1).Draw(t, "at")] = 0
	}
	return frame{kind(rapid.Byte().Draw(t, "kind")), rapid.Uint32().Draw(t, "tag"), rapid.Uint32().Draw(t, "boot"), payload}
}

func TestOneDamagedByteCostsOnlyItsOwnFrame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, damaged, after := anyFrame(t), anyFrame(t).appendTo(nil), anyFrame(t)
		damaged[rapid.IntRange(1, len(damaged)-2).Draw(t, "place")] ^= rapid.ByteMin(1).Draw(t, "change")
		junk := bytes.Repeat([]byte{0xFF}, rapid.SampledFrom([]int{0, 5, 3 * maxStuffed}).Draw(t, "junk"))
		var d decoder
		var got []frame
		for piece := range slices.Chunk(slices.Concat(junk, before.appendTo(nil), damaged, junk, after.appendTo(nil)), rapid.IntRange(1, 6000).Draw(t, "split")) {
			got = append(got, d.feed(piece)...)
		}
		if !reflect.DeepEqual(got, []frame{before, after}) {
			t.Fatalf("got %d frames", len(got))
		}
	})
}

func FuzzDecoder(f *testing.F) {
	f.Add(frame{kindHello, 1, 0, []byte{version}}.appendTo([]byte("ch> ")), 3)
	f.Add(frame{kindData, 2, 9, bytes.Repeat([]byte{1}, 600)}.appendTo(nil), 100)
	f.Fuzz(func(t *testing.T, data []byte, split int) {
		var whole, pieces decoder
		want := whole.feed(data)
		var got []frame
		for piece := range slices.Chunk(data, max(split, 1)) {
			if got = append(got, pieces.feed(piece)...); len(pieces.pending) > maxStuffed {
				t.Fatal("the decoder holds more than a frame")
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatal("the frames depend on how the bytes were split")
		}
		sent := frame{kindData, 1, 2, append([]byte{}, data[:min(len(data), maxPayload)]...)}
		if got = pieces.feed(sent.appendTo(nil)); len(got) == 0 || !reflect.DeepEqual(got[len(got)-1], sent) {
			t.Fatal("the next frame was lost")
		}
	})
}
