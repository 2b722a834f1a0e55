package fft

// Response is the frequency response of a real filter, laid out for Filter.
type Response struct{ rows []row }

// NewResponse takes the gains at bins 0 to n/2-1 of a filter that passes
// nothing above them. Its output is computed at n points.
func NewResponse(gains []complex128) Response {
	n := 2 * len(gains)
	r := Response{make([]row, n/lanes)}
	for k, g := range gains {
		up, down := &r.rows[k/lanes], &r.rows[(n-k)%n/lanes]
		down.re[(n-k)%lanes], down.im[(n-k)%lanes] = float32(real(g)), float32(-imag(g))
		up.re[k%lanes], up.im[k%lanes] = float32(real(g)), float32(imag(g))
	}
	return r
}

// Filter multiplies the spectrum that source holds by a response, transforms
// back without dividing by the length, and keeps the result. The filter is
// real, so the two sequences that were loaded stay apart, but they change
// places: the one loaded as re comes out as im.
//
// The plan must have the response's length. Where that is shorter than the
// source's, the output is decimated by their ratio and costs that much less.
func (p *Plan) Filter(source *Plan, r Response) {
	if len(r.rows) != len(p.rows) || len(p.rows) > len(source.rows) {
		panic("fft: response does not fit the plans")
	}
	half, n := len(p.rows)/2, p.Len()/2
	p.kernels.multiply(p.re[:n], p.im[:n], source.rows, source.order[:half], r.rows[:half])
	p.kernels.multiply(p.re[n:], p.im[n:], source.rows, source.order[len(source.order)-half:], r.rows[half:])
	p.Load(p.im, p.re)
}

// Group is the number of neighbouring points that Exceeding tests together.
const Group = lanes

// Exceeding lists in ascending order the groups of the result in which a real
// or an imaginary part is larger in magnitude than level. Group g starts at
// point g·Group. It overwrites dst, which needs room for every group.
func (p *Plan) Exceeding(dst []int32, level float32) []int32 {
	dst = dst[:len(p.rows)]
	return dst[:p.kernels.exceeding(dst, p.rows, p.order, level)]
}
