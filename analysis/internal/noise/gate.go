package noise

import (
	"math"
	"slices"
)

const (
	cell = 8 // samples that are blanked together
	// A cut grows by tailStep cells at a time, by tailCells at most.
	tailStep, tailCells = 10, 60
	// gateLevel in σ is passed by noise a few times in a million.
	gateLevel = 4.6
	// medianOfNormal is the median magnitude of Gaussian noise, in σ.
	medianOfNormal = 0.6745
)

// gate finds and blanks pulses. It owns its scratch memory.
type gate struct {
	sums, sizes, sample []float64
	hit                 []bool
}

// blank zeroes the cells that are cut.
func blank(x []float32, cuts []bool) {
	for c, cut := range cuts {
		if cut {
			clear(x[c*cell : (c+1)*cell])
		}
	}
}

// find marks the cells with pulses in a block that was multiplied by window, in
// dst if that has room, and returns the share of the window's energy outside
// them. It looks at single samples, and at sums over ever longer stretches for
// pulses that are low and wide.
func (g *gate) find(dst []bool, x, window []float32) (cuts []bool, share float32) {
	n := len(x) / cell
	g.sums, g.sizes = slices.Grow(g.sums[:0], n)[:n], slices.Grow(g.sizes[:0], n)[:n]
	g.hit = slices.Grow(dst[:0], n)[:n]
	clear(g.hit)
	for c := range n {
		var sum, squares float32
		for _, v := range (*[cell]float32)(x[c*cell:]) {
			sum, squares = sum+v, squares+v*v
		}
		w := float64(window[c*cell+cell/2])
		g.sums[c], g.sizes[c] = float64(sum)/w, math.Sqrt(float64(squares))/w
	}
	// Three times the median rms of a cell is out of reach of white noise.
	found := g.mark(g.sizes, 1, 3)
	for span := 1; span <= 16 && n/span >= 32; span *= 2 {
		sizes := g.sizes[:n/span]
		for c := range sizes {
			if span > 1 {
				g.sums[c] = g.sums[2*c] + g.sums[2*c+1]
			}
			sizes[c] = math.Abs(g.sums[c])
		}
		found = g.mark(sizes, span, gateLevel/medianOfNormal) || found
	}
	if !found {
		return g.hit, 1
	}
	// Tails and late echoes run on below the noise, so the cuts are lengthened
	// for as long as enough is left.
	share = g.share(window)
	if share < 0.25 {
		return g.hit[:0], 1 // what fills the block is its noise
	}
	for range tailCells / tailStep {
		if share < 0.55 {
			break
		}
		since := tailStep
		for c, hit := range g.hit {
			if hit {
				since = 0
			} else if since++; since <= tailStep {
				g.hit[c] = true
			}
		}
		share = g.share(window)
	}
	return g.hit, share
}

// share returns the part of a window's energy that is not cut.
func (g *gate) share(window []float32) float32 {
	var kept, all float32
	for c, hit := range g.hit {
		w := window[c*cell+cell/2]
		if all += w * w; !hit {
			kept += w * w
		}
	}
	return kept / all
}

// mark notes the cells of each stretch, span cells long, whose size is more
// than ratio times the median, with room for the pulse's foot and tail. It
// passes over stretches already marked, and the ends that the window silences.
func (g *gate) mark(sizes []float64, span int, ratio float64) (found bool) {
	from, to := len(sizes)/16, len(sizes)*15/16
	g.sample = g.sample[:0]
	for c := from; c < to; c += 1 + len(sizes)/160 {
		g.sample = append(g.sample, sizes[c])
	}
	limit := ratio * quantile(g.sample, 0.5)
	var until int
	for c := from; c < to; c++ {
		if sizes[c] <= limit || span > 2 && sizes[c] < 2*limit && slices.Contains(g.hit[c*span:(c+1)*span], true) {
			continue
		}
		found = true
		start := max(c*span-2, until)
		until = min((c+1)*span+6, len(g.hit))
		for i := start; i < until; i++ {
			g.hit[i] = true
		}
	}
	return found
}

// quantile returns the value below which a share of x lies. It reorders x.
func quantile(x []float64, share float64) float64 {
	k := int(share * float64(len(x)))
	for low, high := 0, len(x)-1; low < high; {
		pivot, i, j := x[k], low, high
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	return x[k]
}
