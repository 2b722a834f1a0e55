package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/locate"
)

// settingsFlags are the locator's settings, as every command that locates takes them.
type settingsFlags struct {
	command    *cobra.Command
	given      locate.Settings
	calibrator float64 // C
	pulses     bool
}

func addSettingsFlags(command *cobra.Command) *settingsFlags {
	s := &settingsFlags{command: command}
	flags := command.Flags()
	flags.StringVar((*string)(&s.given.Method), "method", "", fmt.Sprintf("how pulses are timed, by `name`: %s (default: the first)", strings.Trim(fmt.Sprint(locate.Methods()), "[]")))
	flags.Float64Var(&s.given.Threshold, "threshold", 0, "detection level in `sigmas` of the filtered noise (default 5)")
	flags.BoolVar(&s.given.Denoise, "denoise", false, "apply wavelet denoising")
	flags.IntVar(&s.given.MaxTemplates, "templates", 0, "most matched filters at each end (default 8)")
	flags.IntVar(&s.given.MinPulses, "min-pulses", 0, "fewest pulses that make a site (default 3)")
	quantityFlag(command, &s.given.PropagationTime, "propagation-time", "s", "measured end-to-end time, for records without an injected pulse")
	quantityFlag(command, &s.calibrator, "calibrator-charge", "C", "charge of the calibrator's pulse, as 2nC")
	flags.BoolVar(&s.pulses, "pulses", false, "with --json, list the latest pulses too")
	return s
}

// over returns base with the settings that were given in place of its own.
func (s *settingsFlags) over(base locate.Settings) (locate.Settings, error) {
	base.Method = cmp.Or(locate.Method(strings.ToLower(string(s.given.Method))), base.Method)
	base.Threshold = cmp.Or(s.given.Threshold, base.Threshold)
	base.MaxTemplates = cmp.Or(s.given.MaxTemplates, base.MaxTemplates)
	base.MinPulses = cmp.Or(s.given.MinPulses, base.MinPulses)
	base.PropagationTime = cmp.Or(s.given.PropagationTime, base.PropagationTime)
	base.CalibratorPC = cmp.Or(s.calibrator*1e12, base.CalibratorPC)
	if s.command.Flags().Changed("denoise") {
		base.Denoise = s.given.Denoise
	}
	if err := base.Validate(); err != nil {
		return base, usageError{err}
	}
	return base, nil
}

// trim leaves the pulses and the templates' shapes out of JSON, unless they were asked for.
func (s *settingsFlags) trim(r locate.Result) locate.Result {
	if wantsJSON(s.command) && !s.pulses {
		r.Pulses, r.Templates = nil, append([]locate.Template{}, r.Templates...)
		for i := range r.Templates {
			r.Templates[i].Shape = nil
		}
	}
	return r
}
