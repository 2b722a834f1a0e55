package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
	"github.com/pdstation/pdstation/device/files"
)

func relayTools() []tool { return []tool{eventsTool(), faultTool(), loadsTool()} }

// relayInput holds the flags with which commands read relay records.
type relayInput struct {
	input
	channels relay.Channels
}

func addRelayFlags(command *cobra.Command) *relayInput {
	in := new(relayInput)
	command.Flags().StringSliceVar(&in.channels.Currents, "currents", nil, "`names` of the three phase currents, as IA,IB,IC (default: found)")
	command.Flags().StringSliceVar(&in.channels.Voltages, "voltages", nil, "`names` of the three voltages to earth (default: found)")
	quantityFlag(command, &in.channels.Frequency, "frequency", "Hz", "mains frequency (default: the record's)")
	in.recordFlags(command)
	return in
}

// read returns a record and the date of its first sample.
func (in *relayInput) read(path string) (*relay.Record, time.Time, error) {
	channels := in.channels
	for _, names := range [][]string{channels.Currents, channels.Voltages} {
		if len(names) != 0 && len(names) != 3 {
			return nil, time.Time{}, usagef("--currents and --voltages each take three names, for phases A, B and C")
		}
	}
	f, err := in.power(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	if channels.Frequency == 0 {
		channels.Frequency = f.LineFrequency
	}
	r, err := relay.NewRecord(f.Channels, channels)
	return r, f.Recorded, about(path, err)
}

// about puts a file's name before an error, if there is one.
func about(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (in *relayInput) events(path string, d relay.Detection) (relay.Events, time.Time, error) {
	r, recorded, err := in.read(path)
	if err != nil {
		return relay.Events{}, recorded, err
	}
	found, err := relay.FindEvents(r, d)
	return found, recorded, about(path, err)
}

// trend passes over records that cannot be read, and over copies, with a warning.
func (in *relayInput) trend(j *job, paths []string, d relay.Detection) (result, error) {
	var records []relay.Dated
	var failure error
	for i, path := range paths {
		if err := j.ctx.Err(); err != nil {
			return nil, err
		}
		j.progress(fmt.Sprintf("record %d of %d", i+1, len(paths)))
		found, recorded, err := in.events(path, d)
		copied := slices.IndexFunc(records, func(r relay.Dated) bool {
			return r.Time.Equal(recorded) && len(r.Events) > 0 && slices.EqualFunc(r.Events, found.Events, func(a, b relay.Event) bool {
				return a.Start == b.Start && a.Peak == b.Peak
			})
		})
		switch {
		case err != nil:
			in.warn("left out", err.Error())
			failure = err
		case found.Reason != "":
			in.warn("left out", path+": "+found.Reason)
			failure = about(path, errors.New(found.Reason))
		case copied >= 0:
			in.warn("left out", path+": it is a copy of "+records[copied].Name)
		default:
			records = append(records, relay.Dated{Name: path, Time: recorded, Events: found.Events})
		}
	}
	if records == nil {
		return nil, fmt.Errorf("no record could be used: %w", failure)
	}
	return relay.NewTrend(records), nil
}

func eventsTool() tool {
	command := &cobra.Command{
		Use:   "events RECORD...",
		Short: "Find self-clearing faults and switchings in relay records",
		Long: `Lists the events in a relay's COMTRADE record: sub-cycle and multi-cycle faults
that cleared by themselves, permanent faults, and capacitor and load switchings.
Given a folder or several records, it shows the trend in rate and duration.`,
		Example: `  pdstation events testdata/cases/incipient/event-1.cfg
  pdstation events testdata/cases/incipient --detector superimposed`,
		GroupID: groupRelay,
		Args:    cobra.MinimumNArgs(1),
	}
	var detection relay.Detection
	command.Flags().StringVar((*string)(&detection.CT), "ct", string(relay.Feeder), "`position` of the CTs: feeder, secondary, primary-delta or primary-star")
	detector := command.Flags().String("detector", "both", "`which` to run: wavelet, superimposed or both")
	in := addRelayFlags(command)
	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		if *detector != "both" {
			detection.Only = relay.Detector(*detector)
		}
		if err := detection.Validate(); err != nil {
			return nil, usageError{err}
		}
		var paths []string
		for _, arg := range j.args {
			listed, err := files.List(arg)
			if err != nil {
				return nil, err
			}
			paths = append(paths, listed...)
		}
		if len(paths) > 1 || paths[0] != j.args[0] {
			return in.trend(j, paths, detection)
		}
		found, _, err := in.events(paths[0], detection)
		return found, err
	}}
}

func faultTool() tool {
	command := &cobra.Command{
		Use:   "fault RECORD",
		Short: "Locate a fault from the relay record at end A",
		Long: `Locates a permanent or multi-cycle fault on the core-and-sheath model in the
circuit's [power] table. Every path and section is fitted and ranked, and the
classical impedance methods are shown beside the answer.`,
		Example: `  pdstation fault --circuit relay testdata/cases/fault-both-ends/record.cfg
  pdstation fault --circuit testdata/cases/fault-cross/circuit.toml testdata/cases/fault-cross/record.cfg`,
		GroupID: groupRelay,
		Args:    cobra.ExactArgs(1),
	}
	event := command.Flags().Uint("event", 0, "`number` of the event, as events lists them (default: the longest fault)")
	return feederTool(command, func(c analysis.Circuit, r *relay.Record) (result, error) {
		return relay.LocateFault(c, r, int(*event))
	})
}

func loadsTool() tool {
	command := &cobra.Command{
		Use:   "loads RECORD",
		Short: "Estimate a feeder's tapped loads and voltages from a relay record",
		Long: `Fits the loads in the circuit's [power] table to the steady cycles at the start
of a record, and gives each one's power and voltage.`,
		Example: "  pdstation loads --circuit relay testdata/cases/fault-both-ends/record.cfg",
		GroupID: groupRelay,
		Args:    cobra.ExactArgs(1),
	}
	return feederTool(command, func(c analysis.Circuit, r *relay.Record) (result, error) { return relay.EstimateLoads(c, r) })
}

// feederTool makes a tool that analyses one record on a circuit.
func feederTool(command *cobra.Command, analyse func(analysis.Circuit, *relay.Record) (result, error)) tool {
	circuit := addCircuitFlag(command)
	require(command, "circuit")
	in := addRelayFlags(command)
	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		c, err := circuit.load()
		if err != nil {
			return nil, err
		}
		r, _, err := in.read(j.args[0])
		if err != nil {
			return nil, err
		}
		answer, err := analyse(c, r)
		return answer, about(j.args[0]+" on "+circuit.path, err)
	}}
}
