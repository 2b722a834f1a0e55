package twoended

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/locate/internal/shapes"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// end is one unit's side of the work.
type end struct {
	library *shapes.Library
	level   float64 // σ at which the bank reports
	// noise is what the bank was made for. A nil bank is made again when next needed.
	noise *noise.Spectrum
	bank  *filterbank.Bank
	// sinceNoise counts the records since the noise was measured.
	sinceNoise int
	// reversed is set when the sensor faces the wrong way.
	reversed bool
	// clipsAt is the level at which an injected pulse was seen to clip, or zero.
	clipsAt float32

	record *analysis.Record
	found  []filterbank.Detection
	// lessons are this record's pulses that are no echoes.
	lessons []filterbank.Detection
}

// listen finds the record's pulses. Measuring the noise costs more than filtering,
// so it does that for one record in a few, and whenever the detections change in number.
func (e *end) listen() error {
	const every = 6
	e.sinceNoise++
	filtered := e.noise != nil && e.sinceNoise < every
	if filtered {
		before := float64(len(e.found))
		if err := e.detect(); err != nil || math.Abs(float64(len(e.found))-before) < 30+before/2 {
			return err
		}
	}
	e.sinceNoise = 0
	switch latest, err := noise.Estimate(e.record); {
	case err != nil && e.noise == nil:
		return err
	case err != nil:
		// A record without a quiet stretch takes the noise of the one before.
	case e.noise == nil || !e.noise.Resembles(latest) || math.Abs(latest.Offset-e.noise.Offset) > latest.FloorRMS:
		e.noise, e.bank = latest, nil
	}
	if filtered && e.bank != nil {
		return nil
	}
	return e.detect()
}

func (e *end) detect() (err error) {
	if e.bank == nil {
		var templates []filterbank.Template
		for _, t := range e.library.Active {
			templates = append(templates, filterbank.Template{Samples: t.Pulse(), Origin: -t.Time(0)})
		}
		if e.bank, err = filterbank.New(templates, e.noise, filterbank.Options{Threshold: e.level}); err != nil {
			return err
		}
	}
	e.found, e.lessons = e.bank.Detect(e.found[:0], e.record), e.lessons[:0]
	return nil
}

// sign turns the sensor's volts into those of one that faces the right way.
func (e *end) sign() float64 {
	if e.reversed {
		return -1
	}
	return 1
}

// fullScale returns the magnitude from which a sample counts as clipped.
func (e *end) fullScale() float32 {
	if level := cmp.Or(e.record.FullScale, e.clipsAt); level > 0 {
		return 0.999 * level
	}
	return math.MaxFloat32
}

// raw returns the unbroken samples around a time, and the index of the first.
func (e *end) raw(at, before, after float64) (volts []float32, first int) {
	index := func(t float64) int { return int(math.Round(t / e.record.Interval)) }
	return wave.Kept(e.record, index(at-before), index(at), index(at+after))
}

// cleaned returns the signal around a time without carriers, with the sensor
// facing the right way. What the record lacks is zero; kept says how far it reaches.
func (e *end) cleaned(at, before, after float64) (w wave.Wave, kept float64) {
	const quiet = 16e-6 // on either side, in which to fit the carriers
	interval := e.record.Interval
	w = wave.Wave{Interval: interval, Zero: int(math.Round(before / interval))}
	w.Samples = make([]float64, w.Zero+int(math.Round(after/interval)))
	volts, first := e.raw(at, before+quiet, after+quiet)
	whole := math.Floor(at / interval)
	moved := wave.Advance(wave.Strip(volts, e.noise), at/interval-whole)
	for i := range w.Samples {
		if j := int(whole) + i - w.Zero - first; j >= 0 && j < len(moved) {
			w.Samples[i] = e.sign() * moved[j]
		}
	}
	return w, float64(first+len(volts))*interval - at
}

// learn offers a few of the record's pulses to the library: the strongest, and
// others spread over the record.
func (e *end) learn() error {
	const most, leastSNR = 6, 25
	e.library.NextRecord()
	lessons := slices.DeleteFunc(e.lessons, func(d filterbank.Detection) bool { return d.SNR < leastSNR })
	like := e.library.Active[0]
	for i := 0; i < len(lessons) && !e.library.Full(); i += 1 + len(lessons)/most {
		w, kept := e.cleaned(lessons[i].Time, -like.Time(0), like.Time(len(like.Samples)))
		if kept < like.Time(len(like.Samples)) || len(w.Samples) != len(like.Samples) || math.Abs(w.Samples[w.Peak()]) > 0.95*float64(e.fullScale()) {
			continue
		}
		// The bank sees the sensor's own volts, so a template keeps the sign that it was detected with.
		if lessons[i].Amplitude*e.sign() < 0 {
			for j := range w.Samples {
				w.Samples[j] = -w.Samples[j]
			}
		}
		if e.library.Learn(w, e.noise.FloorRMS) {
			e.bank = nil
		}
	}
	return nil
}
