package analysis

// Trace is one channel of samples, as an instrument's file holds it.
type Trace struct {
	Name string
	// Unit is that of Samples, such as "V" or "A"; empty when the file does not say.
	Unit string
	// Phase is "A", "B", "C" or "N" where a power record says so.
	Phase string
	// Start is the time of the first sample in seconds, on the instrument's clock.
	Start float64
	// Interval is the time between samples in seconds; their mean when Times is set.
	Interval float64
	// Times gives each sample's time, only when the samples are unevenly spaced.
	Times   []float64
	Samples []float32
	// Probe is the probe attenuation that the instrument has already applied to
	// Samples; zero when the file does not say.
	Probe float64
	// Ratio is the primary/secondary ratio of a power record's instrument
	// transformer; zero when the file does not say.
	Ratio float64
	// Secondary is set when Samples must be multiplied by Ratio to be primary values.
	Secondary bool
	// Skew is how long after its stated time each sample was taken, in seconds.
	Skew float64
}

// Time returns the time of sample i in seconds.
func (t Trace) Time(i int) float64 {
	if t.Times != nil {
		return t.Times[i]
	}
	return t.Start + float64(i)*t.Interval
}

// Record returns an evenly sampled trace of sensor volts as a whole record
// that shares its samples.
func (t Trace) Record() *Record {
	return &Record{
		Start:    t.Start,
		Interval: t.Interval,
		Length:   len(t.Samples),
		Windows:  []Window{{Volts: t.Samples}},
	}
}
