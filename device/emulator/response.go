package emulator

import "math"

const (
	// oversampling is fine enough for a straight line between two phases.
	oversampling = 8
	// preSamples precede a response's time zero, for the converter filter's spread.
	preSamples = 32
	// blockSamples is the stretch over which a clock's drift is neglected.
	blockSamples = 64
)

// response is one pulse as one sensor sees it, ready to be added at any time.
type response struct {
	// phases[p][i] is the value at sample i + p/oversampling.
	phases [oversampling + 1][]float32
	// blockPeaks lets a small pulse skip the stretches where it is lost in the noise.
	blockPeaks []float64
	peak       float64
	// onset is where the response first reaches half its peak, in samples from time zero.
	onset float64
}

func newResponse(fine []float64) *response {
	n := len(fine)/oversampling - 1
	r := &response{blockPeaks: make([]float64, n/blockSamples)}
	for p := range r.phases {
		r.phases[p] = make([]float32, n)
		for i := range n {
			r.phases[p][i] = float32(fine[i*oversampling+p])
		}
	}
	for block := range r.blockPeaks {
		for _, v := range r.phases[0][block*blockSamples:][:blockSamples] {
			r.blockPeaks[block] = max(r.blockPeaks[block], math.Abs(float64(v)))
		}
		r.peak = max(r.peak, r.blockPeaks[block])
	}
	for i, v := range fine {
		if math.Abs(v) >= r.peak/2 {
			r.onset = float64(i)/oversampling - preSamples
			break
		}
	}
	return r
}

// add superposes the response, times size, with its time zero at a fractional
// sample of a clock with the given drift. What stays under floor is left out.
func (r *response) add(out []float32, at, drift, size, floor float64) {
	first := int(math.Ceil(at)) - preSamples + 1
	for block, peak := range r.blockPeaks {
		from, to := max(first+block*blockSamples, 0), min(first+(block+1)*blockSamples, len(out))
		if from >= to || peak*math.Abs(size) <= floor {
			continue
		}
		whole, fraction := math.Modf(((float64(from)-at)/(1+drift) + preSamples) * oversampling)
		i, p := int(whole)/oversampling, int(whole)%oversampling
		if i+to-from > len(r.phases[0]) {
			return
		}
		part := out[from:to]
		early, late := r.phases[p][i:][:len(part)], r.phases[p+1][i:][:len(part)]
		a, b := float32(size*(1-fraction)), float32(size*fraction)
		for k := range part {
			part[k] += a*early[k] + b*late[k]
		}
	}
}
