package screen

import (
	"cmp"

	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

func (m *pdMap) askSettings() {
	s := m.desk.Analysis.Settings
	form := &widget.Form{
		Title: "Analysis settings", Verb: "analyse", Intro: "What has been recorded is analysed again; the recording stays as it is.",
		Fields: []widget.Field{
			choiceField("Method", "how a pulse is timed at two ends; model fits the whole waveform, the others are the published ones", s.Method, locate.Methods()...),
			hinted("default", quantityField("Threshold", "the detection level, in standard deviations of the filtered noise", s.Threshold, "")),
			widget.Switch("Denoise", "wavelet denoising before a pulse is timed", s.Denoise),
			hinted("default", countField("Templates", "the most pulse shapes in each end's filter bank", s.MaxTemplates)),
			hinted("default", countField("Pulses a site", "the fewest pulses that make a site", s.MinPulses)),
			{
				Label: "Calibrator", Value: m.desk.Analysis.CalibratorPath, Path: true, Hint: "as recorded, or none",
				Help: "for one end with a unit that cannot inject: a file with a calibrator's pulse and its echo",
			},
			hinted("unknown", quantityField("Its charge", "the calibrator's setting in pC", s.CalibratorPC, "")),
		},
		Submit: func(v []string, done func(error)) {
			if method := locate.Method(v[0]); method != cmp.Or(s.Method, locate.Methods()[0]) {
				s.Method = method
			}
			s.Threshold, s.Denoise = quantity(v[1], ""), v[2] == widget.On
			s.MaxTemplates, s.MinPulses = int(quantity(v[3], "")), int(quantity(v[4], ""))
			s.CalibratorPC = quantity(v[6], "")
			m.desk.Reanalyse(s, v[5], done)
		},
	}
	form.Open(m.desk.Shell)
}
