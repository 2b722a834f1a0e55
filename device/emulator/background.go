package emulator

import (
	"math"
	"sync"

	"github.com/pdstation/pdstation/analysis"
)

// background is what a sensor picks up when no pulse passes. Levels are volts rms.
type background struct {
	white    float64
	low      float64 // falls off above lowCorner
	carriers []carrier
}

const lowCorner = 400e3 // Hz

// carrier is a broadcast station, modulated in amplitude by a tone.
type carrier struct{ frequency, level, tone float64 }

const modulation = 0.3

// newBackground gives both ends the same stations, at their own strengths.
func newBackground(seed uint64, end analysis.End, rms float64) background {
	air, here := newDice(seed, "stations"), newDice(seed, "reception %s", end)
	b := background{white: 0.35, low: here.between(0.15, 0.3)}
	for _, band := range [...][2]float64{{531e3, 800e3}, {900e3, 1200e3}, {1300e3, 1602e3}} {
		const channel = 9e3
		frequency := channel * math.Round(air.between(band[0], band[1])/channel)
		b.carriers = append(b.carriers, carrier{frequency, here.between(0.3, 0.7), air.between(300, 3000)})
	}
	scale := rms / b.rms()
	b.white, b.low = b.white*scale, b.low*scale
	for i := range b.carriers {
		b.carriers[i].level *= scale
	}
	return b
}

func (b background) rms() float64 {
	power := b.white*b.white + b.low*b.low
	for _, c := range b.carriers {
		power += c.level * c.level * (1 + modulation*modulation/2)
	}
	return math.Sqrt(power)
}

// normals holds the normal distribution's quantiles, so that one random word
// yields four samples.
var normals = sync.OnceValue(func() *[1 << 16]float32 {
	var table [1 << 16]float32
	for i := range table {
		table[i] = float32(math.Sqrt2 * math.Erfinv((2*float64(i)+1)/float64(len(table))-1))
	}
	return &table
})

// samples returns n samples of the background, interval seconds apart.
func (b background) samples(n int, interval float64, d dice) []float32 {
	out := make([]float32, n+n%2)
	table := normals()
	pole := math.Exp(-2 * math.Pi * lowCorner * interval)
	white, keep, drive := float32(b.white), float32(pole), float32(b.low*math.Sqrt(1-pole*pole))
	low := float32(b.low * d.NormFloat64())
	for i := 0; i+1 < len(out); i += 2 {
		word := d.Uint64()
		low = keep*low + drive*table[uint16(word)]
		out[i] = low + white*table[uint16(word>>16)]
		low = keep*low + drive*table[uint16(word>>32)]
		out[i+1] = low + white*table[uint16(word>>48)]
	}
	for _, c := range b.carriers {
		c.add(out, interval, d)
	}
	return out[:n]
}

// add turns one tabulated block of the carrier to each block's phase.
func (c carrier) add(out []float32, interval float64, d dice) {
	const block = 128
	step := 2 * math.Pi * c.frequency * interval
	var sines, cosines [block]float32
	for i := range block {
		sin, cos := math.Sincos(step * float64(i))
		sines[i], cosines[i] = float32(sin), float32(cos)
	}
	phase, tonePhase := d.between(0, 2*math.Pi), d.between(0, 2*math.Pi)
	for start := 0; start < len(out); start += block {
		size := math.Sqrt2 * c.level * (1 + modulation*math.Sin(tonePhase+2*math.Pi*c.tone*interval*float64(start)))
		sin, cos := math.Sincos(phase + step*float64(start))
		p, q := float32(size*cos), float32(size*sin)
		part := out[start:min(start+block, len(out))]
		for i := range min(len(part), block) {
			part[i] += p*sines[i] + q*cosines[i]
		}
	}
}
