package relay

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Dated is the events of one record, with its name and the date of its time zero.
type Dated struct {
	Name   string
	Time   time.Time
	Events []Event
}

// DatedEvent is an event and the record that holds it.
type DatedEvent struct {
	Event
	Record string    `json:"record"`
	Time   time.Time `json:"time,omitzero"`
}

// Direction is the way that a quantity moves over time.
type Direction string

// A direction is called rising or falling when chance would show it less than once in twenty times.
const (
	Rising     Direction = "rising"
	Falling    Direction = "falling"
	Level      Direction = "no-clear-change"
	CannotTell Direction = "cannot-tell"
)

// Trend follows the incipient faults of many records from one relay.
type Trend struct {
	Records int `json:"records"`
	// Events holds those of every kind, in order of time.
	Events    []DatedEvent `json:"events"`
	Incipient int          `json:"incipient"`
	Rate      Direction    `json:"rate"`
	Duration  Direction    `json:"duration"`
	// Periods splits the records' span into equal parts.
	Periods []Period `json:"periods"`
	// Reason says why no trend can be told.
	Reason string `json:"reason,omitempty"`
}

// Period sums up the incipient faults of a stretch of time.
type Period struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Count int       `json:"count"`
	Rate  float64   `json:"rate_per_day"`
	// Duration is absent when there was no fault.
	Duration float64 `json:"mean_duration_s,omitempty"`
}

const (
	leastForTrend = 5
	day           = 24 * time.Hour
)

// NewTrend tests the rate of incipient faults by Laplace's test, and their
// duration by Kendall's rank correlation. It takes the records to be all that the relay made.
func NewTrend(records []Dated) Trend {
	t := Trend{Records: len(records), Events: []DatedEvent{}, Periods: []Period{}, Rate: CannotTell, Duration: CannotTell}
	var dates []time.Time
	for _, r := range records {
		for _, e := range r.Events {
			dated := DatedEvent{Event: e, Record: r.Name}
			if !r.Time.IsZero() {
				dated.Time = r.Time.Add(time.Duration(e.Start * float64(time.Second)))
				dates = append(dates, dated.Time)
			}
			if t.Events = append(t.Events, dated); e.incipient() {
				t.Incipient++
			}
		}
		if !r.Time.IsZero() {
			dates = append(dates, r.Time)
		}
	}
	slices.SortStableFunc(t.Events, func(a, b DatedEvent) int { return a.Time.Compare(b.Time) })
	slices.SortFunc(dates, time.Time.Compare)
	faults := t.datedFaults()
	switch {
	case len(faults) < leastForTrend:
		t.Reason = fmt.Sprintf("it needs at least %d incipient faults in dated records", leastForTrend)
	case faults[len(faults)-1].Time.Sub(faults[0].Time) < time.Minute:
		t.Reason = "the faults are all dated within a minute; check the relay's clock"
	default:
		t.judge(faults)
		t.split(faults, dates[0], dates[len(dates)-1])
	}
	return t
}

func (t Trend) datedFaults() []DatedEvent {
	return slices.DeleteFunc(slices.Clone(t.Events), func(e DatedEvent) bool { return !e.incipient() || e.Time.IsZero() })
}

func (t *Trend) judge(faults []DatedEvent) {
	n := float64(len(faults))
	span := faults[len(faults)-1].Time.Sub(faults[0].Time).Seconds()
	var shares []float64
	var agreement float64
	for i, e := range faults {
		shares = append(shares, e.Time.Sub(faults[0].Time).Seconds()/span)
		for _, earlier := range faults[:i] {
			// Durations within a millisecond are tied: that is the detector's own scatter.
			if longer := (e.End - e.Start) - (earlier.End - earlier.Start); math.Abs(longer) > 1e-3 {
				agreement += math.Copysign(1, longer)
			}
		}
	}
	// At a steady rate, the faults between the first and the last lie evenly.
	t.Rate = direction((stat.Mean(shares[1:len(shares)-1], nil) - 0.5) * math.Sqrt(12*(n-2)))
	t.Duration = direction(agreement / math.Sqrt(n*(n-1)*(2*n+5)/18))
}

func direction(deviations float64) Direction {
	switch limit := distuv.UnitNormal.Quantile(0.975); {
	case deviations > limit:
		return Rising
	case deviations < -limit:
		return Falling
	}
	return Level
}

func (t *Trend) split(faults []DatedEvent, from, to time.Time) {
	count := min(max(len(faults)/3, 2), 12)
	length := to.Sub(from) / time.Duration(count)
	for k := range time.Duration(count) {
		t.Periods = append(t.Periods, Period{From: from.Add(k * length), To: from.Add((k + 1) * length)})
	}
	for _, e := range faults {
		p := &t.Periods[min(int(e.Time.Sub(from)/length), count-1)]
		p.Count++
		p.Rate = float64(p.Count) * float64(day) / float64(length)
		p.Duration += (e.End - e.Start - p.Duration) / float64(p.Count)
	}
}
