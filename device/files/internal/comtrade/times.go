package comtrade

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// declared returns how many samples the configuration promises.
func (c *config) declared() int {
	if len(c.rates) == 0 {
		return 0
	}
	return c.rates[len(c.rates)-1].last
}

// accumulateRates mends a configuration that gives each rate's count of samples
// where the number of its last sample belongs.
func (d *data) accumulateRates() {
	var sum int
	for _, r := range d.rates {
		sum += r.last
	}
	if sum != len(d.stamps) || d.declared() == sum {
		return
	}
	for i := 1; i < len(d.rates); i++ {
		d.rates[i].last += d.rates[i-1].last
	}
}

// times returns each sample's seconds from the first, or nil when there is no
// time base. The sample rates come first, as the standard says.
func (d *data) times() []float64 {
	stamped := d.stampedTimes()
	if len(d.rates) == 0 || slices.ContainsFunc(d.rates, func(r rate) bool { return r.hertz == 0 }) {
		return stamped
	}
	rated := d.ratedTimes(stamped)
	if stamped != nil && d.jumps > 0 && 2*d.jumps < len(d.stamps) && math.Abs(stamped[1]-rated[1]) < 0.1*rated[1] {
		return stamped // samples are missing, so counting them gives wrong times
	}
	last := len(rated) - 1
	if stamped == nil || math.Abs(stamped[last]-rated[last]) <= 0.01*rated[last]+2*d.tick {
		return rated
	}
	if gaps := d.gapsBetweenRates(rated, stamped); gaps > 0 {
		d.content.Warn("the recorder left %d gaps, %s in all, so the times come from its timestamps", gaps, si.Format(stamped[last]-rated[last], "s"))
		return stamped
	}
	d.content.Warn("the sample rate, which is used, makes the record %s long, but its timestamps make it %s", si.Format(rated[last], "s"), si.Format(stamped[last], "s"))
	return rated
}

// gapsBetweenRates counts the steps that the timestamps make longer than the
// rates do. It is zero unless each is where one rate ends, since that is how
// recorders skip a quiet stretch.
func (d *data) gapsBetweenRates(rated, stamped []float64) (gaps int) {
	for i := 1; i < len(rated); i++ {
		step := rated[i] - rated[i-1]
		excess := stamped[i] - stamped[i-1] - step
		if math.Abs(excess) <= 0.1*step+d.tick {
			continue
		}
		if excess < 0 || !slices.ContainsFunc(d.rates, func(r rate) bool { return r.last == i }) {
			return 0
		}
		gaps++
	}
	return gaps
}

// ratedTimes counts off the sample rates. Recorders differ on whether the step
// from one rate's last sample to the next one's first is at the old rate or
// the new, so the timestamps decide where they can.
func (d *data) ratedTimes(stamped []float64) []float64 {
	times := make([]float64, len(d.stamps))
	segment, origin := 0, 0
	for i := 1; i < len(times); i++ {
		old := d.rates[segment].hertz
		for segment+1 < len(d.rates) && i >= d.rates[segment].last {
			segment++
		}
		hertz := d.rates[segment].hertz
		if hertz == old {
			times[i] = times[origin] + float64(i-origin)/hertz
			continue
		}
		if stamped != nil {
			if step := stamped[i] - stamped[i-1]; math.Abs(step-1/old) < math.Abs(step-1/hertz) {
				hertz = old
			}
		}
		times[i], origin = times[i-1]+1/hertz, i
	}
	return times
}

// stampedTimes returns the timestamps as seconds from the first, with missing
// ones interpolated; nil unless they rise.
func (d *data) stampedTimes() []float64 {
	last := len(d.stamps) - 1
	if last < 1 || !wave.Finite(d.stamps[0]+d.stamps[last]) {
		return nil
	}
	times := make([]float64, len(d.stamps))
	known := 0
	for i := 1; i <= last; i++ {
		step := d.stamps[i] - d.stamps[known]
		if math.IsNaN(step) {
			continue
		}
		if step < -math.MaxInt32 && d.dataType != "ASCII" {
			step += 1 << 32 // the counter wrapped, or started below zero
		}
		if step < 0 {
			return nil
		}
		for j := known + 1; j <= i; j++ {
			times[j] = times[known] + step*d.tick*float64(j-known)/float64(i-known)
		}
		known = i
	}
	if times[last] <= 0 || !wave.Finite(times[last]) {
		return nil
	}
	return times
}

// timeBase returns the mean interval, and the times unless they are even.
func (d *data) timeBase() (interval float64, times []float64) {
	if times = d.times(); len(times) < 2 {
		if len(d.rates) > 0 && d.rates[0].hertz > 0 {
			return 1 / d.rates[0].hertz, nil
		}
		return 0, nil
	}
	interval = times[len(times)-1] / float64(len(times)-1)
	slack := min(max(d.tick, 1e-3*interval), 0.1*interval)
	for i, t := range times {
		if math.Abs(t-float64(i)*interval) > slack {
			return interval, times
		}
	}
	return interval, nil
}
