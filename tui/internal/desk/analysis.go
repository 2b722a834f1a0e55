package desk

import (
	"cmp"
	"context"
	"reflect"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/files"
)

// Analysis is how the user wants captures to be analysed.
type Analysis struct {
	Settings locate.Settings
	// CalibratorPath is the file of a calibrator's pulse; empty for none, or the recorded one.
	CalibratorPath string
	calibrator     *analysis.Record
}

// apply makes a recording be analysed in this way on a circuit, and reports whether that changes it.
func (a Analysis) apply(r *monitor.Recording, circuit analysis.Circuit) bool {
	was := r.Run
	r.Circuit, r.Settings, r.Calibrator = circuit, a.Settings, cmp.Or(a.calibrator, r.Calibrator)
	return !reflect.DeepEqual(was, r.Run)
}

// Reanalyse takes new settings, and computes the result anew from what has been recorded.
func (d *Desk) Reanalyse(settings locate.Settings, calibratorPath string, done func(error)) {
	chosen := Analysis{Settings: settings, CalibratorPath: calibratorPath}
	d.Start(Job{
		Work: func(context.Context, func(string)) (err error) {
			if err = settings.Validate(); err == nil && calibratorPath != "" {
				chosen.calibrator, err = readCalibrator(calibratorPath)
			}
			return err
		},
		Done: func(err error) {
			if done(err); err != nil {
				return
			}
			sameCalibrator := calibratorPath == d.Analysis.CalibratorPath
			switch d.Analysis = chosen; {
			case d.Feed.Player != nil && sameCalibrator:
				d.Fail(d.Feed.Player.Reanalyse(settings))
			case d.Recorded():
				if d.Review(); d.Connected() {
					d.Say("Analysing the recording again; m goes back to monitoring.")
				}
			case d.Feed.Mode == Monitoring:
				d.Monitor()
			}
		},
	})
}

func readCalibrator(path string) (*analysis.Record, error) {
	file, err := files.Read(path, files.Options{})
	if err != nil {
		return nil, err
	}
	trace, err := file.Channel("")
	if err == nil {
		trace, err = files.Even(file.Split(trace)[0])
	}
	return trace.Record(), err
}
