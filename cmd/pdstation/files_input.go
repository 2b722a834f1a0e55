package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files"
)

// input holds the flags with which commands read instrument files, and gathers the files' warnings.
type input struct {
	options           files.Options
	channel, channelB string
	warnings          []string
}

// recordFlags adds the flags for relay records.
func (in *input) recordFlags(command *cobra.Command) {
	command.Flags().StringVar(&in.options.Encoding, "encoding", "", "code `page` of the file's text, as windows-1251 (default: detected)")
}

// traceFlags adds the flags for waveforms.
func (in *input) traceFlags(command *cobra.Command) {
	in.recordFlags(command)
	quantityFlag(command, &in.options.Rate, "rate", "Hz", "sample rate, for a file without a time base, as 100MHz")
	command.Flags().StringVar(&in.channel, "channel", "", "`name` of the channel to use (default: the first)")
	command.Flags().BoolVar(&in.options.DecimalComma, "decimal-comma", false, "read 1,25 as one number, where the file does not show it")
}

// pairFlags adds the flags for waveforms from two ends.
func (in *input) pairFlags(command *cobra.Command) {
	in.traceFlags(command)
	command.Flags().StringVar(&in.channelB, "channel-b", "", "`name` of end B's channel; with one file, both ends share its clock")
}

// passOn hands the files' warnings to the job. Defer it, so that they also show beside an error.
func (in *input) passOn(j *job) {
	for _, w := range in.warnings {
		j.warn(w)
	}
}

func (in *input) warn(path, message string) {
	const most = 50 // a folder may hold thousands of files with the same fault
	switch w := path + ": " + message; {
	case len(in.warnings) > most, slices.Contains(in.warnings, w):
	case len(in.warnings) == most:
		in.warnings = append(in.warnings, "further warnings about the files are left out")
	default:
		in.warnings = append(in.warnings, w)
	}
}

// file reads a file of any kind.
func (in *input) file(path string) (*files.File, error) {
	f, err := files.Read(path, in.options)
	if err != nil {
		return nil, err
	}
	for _, w := range f.Warnings {
		in.warn(path, w)
	}
	return f, nil
}

// pick returns the channel that --channel names.
func (in *input) pick(f *files.File) (analysis.Trace, error) { return f.Channel(in.channel) }

// sweep reads a frequency sweep.
func (in *input) sweep(path string) (analysis.Sweep, error) {
	in.options.Untimed = true // a waveform is the wrong file, with or without a time base
	f, err := in.file(path)
	if err != nil {
		return analysis.Sweep{}, err
	}
	if f.Sweep == nil {
		return analysis.Sweep{}, fmt.Errorf("%s holds a waveform; this needs a frequency sweep, saved as Touchstone (.s1p or .s2p)", path)
	}
	return *f.Sweep, nil
}

// power reads a relay record as primary volts and amperes.
func (in *input) power(path string) (*files.File, error) {
	f, err := in.file(path)
	if err != nil {
		return nil, err
	}
	if f.Sweep != nil {
		return nil, fmt.Errorf("%s holds a frequency sweep; this needs a relay record, saved as COMTRADE", path)
	}
	in.toPrimary(path, f)
	return f, nil
}

func (in *input) toPrimary(path string, f *files.File) {
	f.Channels = f.Primary()
	for _, t := range f.Channels {
		if t.Secondary {
			in.warn(path, fmt.Sprintf("channel %s holds secondary values without a transformer ratio, and is used as it is", t.Name))
		}
	}
}

// trace reads one evenly sampled waveform: the first, in a sequence.
func (in *input) trace(path string) (analysis.Trace, error) {
	f, err := in.file(path)
	if err != nil {
		return analysis.Trace{}, err
	}
	segments, err := in.segments(path, f, in.channel)
	if err != nil {
		return analysis.Trace{}, err
	}
	if len(segments) > 1 {
		in.warn(path, fmt.Sprintf("only the first of its %d segments is used", len(segments)))
	}
	return segments[0], nil
}

// segments returns a channel's evenly sampled segments.
func (in *input) segments(path string, f *files.File, channel string) ([]analysis.Trace, error) {
	t, err := f.Channel(channel)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if channel == "" && len(f.Channels) > 1 && in.channelB == "" {
		in.warn(path, fmt.Sprintf("%s, the first of its %d channels, is used; --channel chooses another", t.Name, len(f.Channels)))
	}
	if t.Unit != "" && t.Unit != "V" {
		in.warn(path, fmt.Sprintf("channel %s is in %s but is taken for the sensor's volts, so amplitudes and charges are not to scale", t.Name, t.Unit))
	}
	if t.Times != nil {
		in.warn(path, "its uneven samples are interpolated to an even rate")
	}
	if t, err = files.Even(t); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f.Split(t), nil
}
