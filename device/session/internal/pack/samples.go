package pack

import (
	"encoding/binary"
	"math"
	"slices"
)

// appendCodes appends samples as ADC codes, if every one is exactly a code
// times step. Differences of neighbours are small, and with their low and high
// bytes in separate planes they compress close to the noise's entropy.
func appendCodes(dst []byte, samples []float32, step float32) ([]byte, bool) {
	if step <= 0 {
		return dst, false
	}
	n, start := len(samples), len(dst)
	dst = slices.Grow(dst, 2*n)
	low, high := dst[start:start+n], dst[start+n:start+2*n]
	perVolt := 1 / float64(step)
	var last int16
	for i, v := range samples {
		// The offset makes truncation round to the nearest code.
		code := int16(int32(float64(v)*perVolt+(1<<16+0.5)) - 1<<16)
		if float32(code)*step != v {
			return dst, false
		}
		difference := code - last
		zigzag := uint16(difference<<1) ^ uint16(difference>>15)
		low[i], high[i], last = byte(zigzag), byte(zigzag>>8), code
	}
	return dst[:start+2*n], true
}

func readCodes(data []byte, step float32) []float32 {
	samples := make([]float32, len(data)/2)
	low, high := data[:len(samples)], data[len(samples):][:len(samples)]
	var code int16
	for i := range samples {
		zigzag := uint16(low[i]) | uint16(high[i])<<8
		code += int16(zigzag>>1) ^ -int16(zigzag&1)
		samples[i] = float32(code) * step
	}
	return samples
}

func appendFloats(dst []byte, samples []float32) []byte {
	for _, v := range samples {
		dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(v))
	}
	return dst
}

func readFloats(data []byte) []float32 {
	samples := make([]float32, len(data)/4)
	for i := range samples {
		samples[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:]))
	}
	return samples
}
