package fft

import "math"

// kernels are the inner loops, in one instruction set.
type kernels struct {
	name string
	// head does the radix-8 pass: lane q of dst[m] becomes point q of the
	// transform of the input's points m, m+n/8, ..., times its twiddle.
	head func(dst []row, re, im []float32, twiddles []row)
	// radix4 does one decimation-in-frequency pass over blocks of 4·len(twiddles) rows.
	radix4 func(rows []row, twiddles []twiddle)
	// last4 and last2 are the final pass, whose twiddles are all one.
	last4, last2 func(rows []row)
	// multiply writes source[order[i]]·gains[i] to the ith eight of re and im.
	multiply func(re, im []float32, source []row, order []int32, gains []row)
	// exceeding lists each i at which rows[order[i]] passes level, and counts them.
	exceeding func(dst []int32, rows []row, order []int32, level float32) int
}

var portable = kernels{"portable", head, radix4, last4, last2, multiply, exceeding}

// fastest is the best set that this processor runs.
var fastest = choose()

// pair is a complex number. Go's complex64 multiplies in double precision.
type pair struct{ re, im float32 }

func (a pair) plus(b pair) pair  { return pair{a.re + b.re, a.im + b.im} }
func (a pair) minus(b pair) pair { return pair{a.re - b.re, a.im - b.im} }
func (a pair) times(b pair) pair { return pair{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re} }

// back turns by -90°.
func (a pair) back() pair { return pair{a.im, -a.re} }

func (r *row) at(lane int) pair     { return pair{r.re[lane], r.im[lane]} }
func (r *row) set(lane int, v pair) { r.re[lane], r.im[lane] = v.re, v.im }

func dft4(a, b, c, d pair) (x0, x1, x2, x3 pair) {
	s, t, u, v := a.plus(c), a.minus(c), b.plus(d), b.minus(d).back()
	return s.plus(u), t.plus(v), s.minus(u), t.minus(v)
}

func head(dst []row, re, im []float32, twiddles []row) {
	const h = math.Sqrt2 / 2
	for m := range dst {
		var sum, diff [4]pair
		for l := range sum {
			i, j := m+l*len(dst), m+(l+4)*len(dst)
			a, b := pair{re[i], im[i]}, pair{re[j], im[j]}
			sum[l], diff[l] = a.plus(b), a.minus(b)
		}
		var x [lanes]pair
		x[0], x[2], x[4], x[6] = dft4(sum[0], sum[1], sum[2], sum[3])
		x[1], x[3], x[5], x[7] = dft4(diff[0], diff[1].times(pair{h, -h}), diff[2].back(), diff[3].times(pair{-h, -h}))
		out, w := &dst[m], (*[7]row)(twiddles[m/lanes*7:])
		out.set(0, x[0])
		for q := range w {
			out.set(q+1, x[q+1].times(w[q].at(m%lanes)))
		}
	}
}

func radix4(rows []row, twiddles []twiddle) {
	n := len(twiddles)
	for ; len(rows) > 0; rows = rows[4*n:] {
		for j := range twiddles {
			w := &twiddles[j]
			a, b, c, d := &rows[j], &rows[j+n], &rows[j+2*n], &rows[j+3*n]
			for l := range lanes {
				s, t := a.at(l).plus(c.at(l)), a.at(l).minus(c.at(l))
				u, v := b.at(l).plus(d.at(l)), b.at(l).minus(d.at(l)).back()
				a.set(l, s.plus(u))
				b.set(l, s.minus(u).times(pair{w[2], w[3]}))
				c.set(l, t.plus(v).times(pair{w[0], w[1]}))
				d.set(l, t.minus(v).times(pair{w[4], w[5]}))
			}
		}
	}
}

func last4(rows []row) {
	for ; len(rows) >= 4; rows = rows[4:] {
		a, b, c, d := &rows[0], &rows[1], &rows[2], &rows[3]
		for l := range lanes {
			s, t := a.at(l).plus(c.at(l)), a.at(l).minus(c.at(l))
			u, v := b.at(l).plus(d.at(l)), b.at(l).minus(d.at(l)).back()
			a.set(l, s.plus(u))
			b.set(l, s.minus(u))
			c.set(l, t.plus(v))
			d.set(l, t.minus(v))
		}
	}
}

func last2(rows []row) {
	for ; len(rows) >= 2; rows = rows[2:] {
		for l := range lanes {
			a, b := rows[0].at(l), rows[1].at(l)
			rows[0].set(l, a.plus(b))
			rows[1].set(l, a.minus(b))
		}
	}
}

func multiply(re, im []float32, source []row, order []int32, gains []row) {
	for i := range gains {
		x, g := &source[order[i]], &gains[i]
		outRe, outIm := (*[lanes]float32)(re[i*lanes:]), (*[lanes]float32)(im[i*lanes:])
		for l := range lanes {
			v := x.at(l).times(g.at(l))
			outRe[l], outIm[l] = v.re, v.im
		}
	}
}

func exceeding(dst []int32, rows []row, order []int32, level float32) int {
	var n int
	for i, at := range order {
		r := &rows[at]
		for l := range lanes {
			if r.re[l] > level || r.re[l] < -level || r.im[l] > level || r.im[l] < -level {
				dst[n] = int32(i)
				n++
				break
			}
		}
	}
	return n
}
