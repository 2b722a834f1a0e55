package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/files"
)

func convertTool() tool {
	command := &cobra.Command{
		Use:   "convert FILE OUTPUT",
		Short: "Export a file as CSV, Touchstone or COMTRADE 2013",
		Long: `Export any file that inspect reads. The extension of OUTPUT chooses the format:

  .csv         a waveform beside its times, or a sweep beside its frequencies
  .s1p, .s2p   a sweep as Touchstone
  .cfg, .cff   a waveform as COMTRADE 2013: a cfg and a dat file, or both in one`,
		Example: `  pdstation convert C1Trace00001.trc pulse.csv
  pdstation convert record.cfg record.csv --primary
  pdstation convert tek0000.csv fault.cfg --channel CH2`,
		GroupID: groupFiles,
		Args:    cobra.ExactArgs(2),
	}
	var in input
	in.traceFlags(command)
	command.Flags().Lookup("channel").Usage = "`name` of the one channel to export (default: all)"
	segment := command.Flags().Int("segment", 0, "`number` of the one segment of a sequence to export, from 1")
	primary := command.Flags().Bool("primary", false, "export a relay record as primary volts and amperes")
	force := command.Flags().Bool("force", false, "replace files that exist")
	return tool{command, func(j *job) (result, error) {
		source, target := j.args[0], j.args[1]
		export, ok := exporters[strings.ToLower(filepath.Ext(target))]
		if !ok {
			return nil, usagef("cannot tell the format from the name %s; end it in .csv, .s1p, .s2p, .cfg or .cff", target)
		}
		out := output{j.ctx, source, *force}
		if err := out.check(target); err != nil {
			return nil, err
		}
		f, err := abandoning(j, func(j *job) (*files.File, error) {
			defer in.passOn(j)
			f, err := in.file(source)
			if err == nil && *primary {
				in.toPrimary(source, f)
			}
			return f, err
		})
		if err != nil {
			return nil, err
		}
		if err := narrow(f, in.channel, *segment); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
		written, err := export(j, f, target, out)
		return conversion{Source: source, Format: f.Format, Written: written}, err
	}}
}

// conversion is the result of convert.
type conversion struct {
	Source  string   `json:"source"`
	Format  string   `json:"source_format"`
	Written []string `json:"written"`
}

func (c conversion) Sheet() figure.Sheet {
	return figure.Sheet{Title: "Export", Lead: fmt.Sprintf("Wrote %s from %s (%s).", strings.Join(c.Written, " and "), c.Source, c.Format)}
}

// narrow leaves in a file only the channel and the segment that are asked for, if any.
func narrow(f *files.File, channel string, segment int) error {
	if channel != "" {
		t, err := f.Channel(channel)
		if err != nil {
			return err
		}
		f.Channels = []analysis.Trace{t}
	}
	if segment == 0 {
		return nil
	}
	if count := max(len(f.Segments), 1); segment < 1 || segment > count {
		return fmt.Errorf("there is no segment %d; the file has %d", segment, count)
	}
	for i, t := range f.Channels {
		f.Channels[i] = f.Split(t)[segment-1]
	}
	f.Segments = nil
	return nil
}

// exporters write a file under a path with their extension, and return what they wrote.
var exporters = map[string]func(j *job, f *files.File, path string, out output) ([]string, error){
	".csv": exportCSV, ".s1p": exportTouchstone, ".s2p": exportTouchstone, ".cfg": exportCOMTRADE, ".cff": exportCOMTRADE,
}

func exportCSV(j *job, f *files.File, path string, out output) ([]string, error) {
	if len(f.Status) > 0 {
		j.warn("CSV holds the analog channels only; COMTRADE keeps status channels and transformer ratios too")
	}
	return []string{path}, out.write(path, func(w io.Writer) error { return files.WriteCSV(w, f) })
}

func exportTouchstone(j *job, f *files.File, path string, out output) ([]string, error) {
	if f.Sweep == nil {
		return nil, fmt.Errorf("%s holds a waveform, and Touchstone only sweeps; export it as .csv or .cfg", out.source)
	}
	s := *f.Sweep
	twoPorts := s.S21 != nil || s.S12 != nil || s.S22 != nil
	switch wantsTwo := strings.EqualFold(filepath.Ext(path), ".s2p"); {
	case wantsTwo && !twoPorts:
		return nil, fmt.Errorf("%s holds only S11; export it as .s1p", out.source)
	case twoPorts && !wantsTwo:
		j.warn("only S11 is exported; .s2p keeps the other parameters")
		s.S21, s.S12, s.S22 = nil, nil, nil
	}
	return []string{path}, out.write(path, func(w io.Writer) error { return files.WriteTouchstone(w, s) })
}

func exportCOMTRADE(_ *job, f *files.File, path string, out output) ([]string, error) {
	extension := filepath.Ext(path)
	switch {
	case f.Sweep != nil:
		return nil, fmt.Errorf("%s holds a sweep, and COMTRADE only waveforms; export it as .csv, .s1p or .s2p", out.source)
	case strings.EqualFold(extension, ".cff"):
		return []string{path}, out.write(path, func(w io.Writer) error { return files.WriteCOMTRADE(w, nil, f) })
	}
	data := strings.TrimSuffix(path, extension) + ".dat"
	if extension == ".CFG" {
		data = strings.TrimSuffix(path, extension) + ".DAT"
	}
	// Nested, so that neither file is touched unless both can be written.
	return []string{path, data}, out.write(path, func(cfg io.Writer) error {
		return out.write(data, func(dat io.Writer) error { return files.WriteCOMTRADE(cfg, dat, f) })
	})
}
