package main

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/files"
)

func fileTools() []tool { return []tool{inspectTool(), convertTool()} }

func inspectTool() tool {
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show what an instrument's file holds",
		Long: `Show the channels, time base and extremes in a waveform file or relay record, or
the range of a sweep, with anything that is wrong with the file.

The format is recognised by content: oscilloscope CSV, plain columns, Tektronix ISF
and WFM, LeCroy TRC, Keysight and Rigol BIN, WAV, Touchstone and COMTRADE.`,
		Example: `  pdstation inspect tek0000.csv --channel CH2
  pdstation inspect samples.txt --rate 100MHz
  pdstation inspect record.cfg --json`,
		GroupID: groupFiles,
		Args:    cobra.ExactArgs(1),
	}
	in := input{options: files.Options{Untimed: true}}
	in.traceFlags(command)
	command.Flags().Lookup("channel").Usage = "`name` of the channel to plot (default: the first few)"
	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		f, err := in.file(j.args[0])
		if err != nil {
			return nil, err
		}
		r := inspect(f)
		if in.channel == "" {
			return r, nil
		}
		t, err := in.pick(f)
		r.plotted = []analysis.Trace{t}
		return r, about(j.args[0], err)
	}}
}

// inspection is the result of inspect.
type inspection struct {
	Format        string           `json:"format"`
	Instrument    string           `json:"instrument,omitempty"`
	Recorded      time.Time        `json:"recorded,omitzero"`
	Channels      []channelSummary `json:"channels"`
	Segments      int              `json:"segments,omitempty"`
	Status        []statusSummary  `json:"status_channels,omitempty"`
	Trigger       float64          `json:"trigger_s,omitempty"`
	LineFrequency float64          `json:"line_frequency_hz,omitempty"`
	*sweepSummary
	Settings []figure.Fact `json:"settings"`
	Warnings []string      `json:"warnings"`

	file    *files.File
	plotted []analysis.Trace
}

type channelSummary struct {
	Name    string `json:"name"`
	Unit    string `json:"unit"`
	Samples int    `json:"samples"`
	// Interval is the mean where the samples are uneven, and null with a Reason where it is unknown.
	Interval *float64 `json:"interval_s"`
	Reason   string   `json:"reason,omitempty"`
	Uneven   bool     `json:"uneven,omitempty"`
	Start    float64  `json:"start_s"`
	Min      float32  `json:"min"`
	Max      float32  `json:"max"`
	// ProbeApplied says that the instrument had put Probe into the values; it is never applied again.
	Probe        float64 `json:"probe_factor,omitempty"`
	ProbeApplied bool    `json:"probe_applied,omitempty"`
	Phase        string  `json:"phase,omitempty"`
	Ratio        float64 `json:"transformer_ratio,omitempty"`
	Secondary    bool    `json:"secondary,omitempty"`
	Skew         float64 `json:"skew_s,omitempty"`
}

type statusSummary struct {
	Name    string    `json:"name"`
	Initial bool      `json:"initial"`
	Changes []float64 `json:"changes_s"`
}

type sweepSummary struct {
	Points     int      `json:"points"`
	From       float64  `json:"from_hz"`
	To         float64  `json:"to_hz"`
	Reference  float64  `json:"reference_ohm"`
	Parameters []string `json:"parameters"`
}

func inspect(f *files.File) *inspection {
	r := &inspection{
		Format: f.Format, Instrument: f.Instrument, Recorded: f.Recorded, Channels: []channelSummary{},
		Segments: len(f.Segments), Trigger: f.Trigger, LineFrequency: f.LineFrequency,
		Settings: append([]figure.Fact{}, f.Settings...), Warnings: append([]string{}, f.Warnings...),
		file: f, plotted: f.Channels,
	}
	for _, t := range f.Channels {
		c := channelSummary{
			Name: t.Name, Unit: t.Unit, Samples: len(t.Samples), Interval: &t.Interval, Uneven: t.Times != nil, Start: t.Start,
			Min: slices.Min(t.Samples), Max: slices.Max(t.Samples), Probe: t.Probe, ProbeApplied: t.Probe > 0,
			Phase: t.Phase, Ratio: t.Ratio, Secondary: t.Secondary, Skew: t.Skew,
		}
		if t.Interval == 0 {
			c.Interval, c.Reason = nil, files.ErrNoTimeBase.Error()
		}
		r.Channels = append(r.Channels, c)
	}
	for _, s := range f.Status {
		summary := statusSummary{Name: s.Name, Initial: s.Initial, Changes: []float64{}}
		for _, i := range s.Changes {
			summary.Changes = append(summary.Changes, f.Channels[0].Time(i))
		}
		r.Status = append(r.Status, summary)
	}
	if s := f.Sweep; s != nil {
		r.sweepSummary = &sweepSummary{Points: len(s.Frequencies), From: s.Frequencies[0], To: slices.Max(s.Frequencies), Reference: s.Reference}
		for _, curve := range decibels(s) {
			r.Parameters = append(r.Parameters, curve.Name)
		}
	}
	return r
}
