package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/session"
)

func importTool() tool {
	command := &cobra.Command{
		Use:     "import A [B]",
		Short:   "Put captures from files into a session",
		GroupID: groupFiles,
		Long: `Adds captures to a session as one run, so that they can be replayed and reported.
A and B are the two ends; each is a file, a sequence, a folder or a pattern.
An import that was interrupted carries on when it is repeated.`,
		Example: `  pdstation import --circuit feeder.toml end-a/ end-b/ -o feeder.pds
  pdstation import --circuit drum.toml scope/ --calibrator cal.csv -o drum.pds`,
		Args: cobra.MinimumNArgs(1),
	}
	circuit, settings := addCircuitFlag(command), addSettingsFlags(command)
	path := command.Flags().StringP("output", "o", "", "session `file`; an existing one is appended to")
	calibrator := addCalibratorFlag(command)
	require(command, "circuit", "output")
	var in input
	in.pairFlags(command)
	return tool{command, func(j *job) (_ result, err error) {
		defer in.passOn(j)
		run := monitor.NewRun("Files: " + strings.Join(j.args, ", "))
		if run.Settings, err = settings.over(locate.Settings{}); err != nil {
			return nil, err
		}
		if run.Circuit, err = circuit.load(); err != nil {
			return nil, err
		}
		if run.Calibrator, err = calibrator.read(&in); err != nil {
			return nil, err
		}
		// Nothing can be taken out of a session again, so whatever is wrong must show first.
		if err := run.Validate(); err != nil {
			return nil, about(cmp.Or(calibrator.path, circuit.path), err)
		}
		found, err := surveyFiles(j, &in)
		if err != nil {
			return nil, err
		}
		s, err := openSession(j, *path, run.Circuit)
		if err != nil {
			return nil, err
		}
		defer func() { _ = s.Close() }()
		checks, _ := s.Checks()
		if run.Settings, err = settings.over(monitor.Commissioned(checks)); err != nil {
			return nil, err
		}
		err = found.store(j, &in, s, run)
		return contentsOf(s), err
	}}
}

// batch describes the captures in some files. Its mark ends the source of their run.
type batch struct {
	count int
	mark  string
}

func surveyFiles(j *job, in *input) (b batch, err error) {
	sum := sha256.New()
	err = in.captures(j.args, func(c analysis.Capture) error {
		for _, r := range []*analysis.Record{c.A, c.B} {
			if r == nil {
				continue
			}
			for chunk := range slices.Chunk(r.Windows[0].Volts, 1<<14) {
				_ = binary.Write(sum, binary.LittleEndian, chunk) // a hash takes anything
			}
		}
		b.count++
		j.progress(fmt.Sprintf("reading capture %d", b.count))
		return j.ctx.Err()
	})
	b.mark = fmt.Sprintf(" (samples %.6x)", sum.Sum(nil))
	return b, err
}

// store leaves out what the session has already: a stray pulse that is counted
// three times would make a site.
func (b batch) store(j *job, in *input, s *session.Session, run monitor.Run) error {
	var stored, seen int
	for i, earlier := range s.Runs() {
		if !strings.HasSuffix(earlier.Source, b.mark) {
			continue
		}
		recording, err := s.Recording(i + 1)
		if err != nil {
			return err
		}
		stored += recording.Captures.Len()
	}
	if stored >= b.count {
		return fmt.Errorf("%s holds these captures already, and would count their pulses twice; replay takes other settings", s.Path())
	}
	run.Source += b.mark
	if err := s.BeginRun(run); err != nil {
		return err
	}
	return in.captures(j.args, func(c analysis.Capture) error {
		if seen++; seen <= stored || j.ctx.Err() != nil {
			return j.ctx.Err()
		}
		counting(j, "storing")(seen, b.count)
		return s.AddCapture(c)
	})
}
