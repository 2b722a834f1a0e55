// Package pack turns what a session keeps into checksummed zstd frames, and back.
package pack

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// MaxFrame bounds a frame's content in bytes: two records of 64 million float32 samples.
const MaxFrame = 1 << 29

// ErrDamaged is wrapped by every error of decoding.
var ErrDamaged = errors.New("damaged")

// The options are constants, so neither constructor can fail.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
			zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<17))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxFrame), zstd.WithDecoderConcurrency(2))
		return d
	})
)

func compress(content []byte) ([]byte, error) {
	if len(content) > MaxFrame {
		return nil, fmt.Errorf("%d MiB at once is past a session's limit of %d MiB; use shorter records", len(content)>>20, MaxFrame>>20)
	}
	return encoder().EncodeAll(content, nil), nil
}

func expand(dst, frame []byte) ([]byte, error) {
	content, err := decoder().DecodeAll(frame, dst[:0])
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return content, nil
}

// JSON returns a frame that holds a value as JSON.
func JSON[T any](value T) ([]byte, error) {
	content, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	return compress(content)
}

// FromJSON is the inverse of [JSON].
func FromJSON[T any](frame []byte) (value T, err error) {
	content, err := expand(nil, frame)
	if err != nil {
		return value, err
	}
	if err := json.Unmarshal(content, &value); err != nil {
		return value, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return value, nil
}
