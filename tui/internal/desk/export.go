package desk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/analysis/report"
)

// Formats are the extensions of the files that a report can be written as.
var Formats = []string{"html", "csv", "json"}

// ReportName proposes a path for the report, without an extension.
func (d *Desk) ReportName() string {
	if d.SessionPath == "" {
		return Slug(d.Circuit.Name) + "-report"
	}
	return strings.TrimSuffix(filepath.Base(d.SessionPath), filepath.Ext(d.SessionPath)) + "-report"
}

// Export writes the report in each format, to new files named after a path.
func (d *Desk) Export(path string, formats []string) {
	if extension := filepath.Ext(path); extension != "" && slices.Contains(Formats, strings.ToLower(extension[1:])) {
		path = strings.TrimSuffix(path, extension)
	}
	circuit, chosen, unkept := d.Circuit, d.Analysis, slices.Concat(d.unkept, d.trials)
	var written []string
	d.Start(Job{
		Doing: "Writing the report",
		Work: func(ctx context.Context, progress func(string)) error {
			r, err := d.gather(ctx, circuit, chosen, func(done, total int) { progress(fmt.Sprintf("capture %d of %d", done, total)) })
			if err != nil {
				return err
			}
			r.Results = append(r.Results, unkept...)
			for _, format := range formats {
				name, err := writeReport(r, path+"."+format, format)
				if err != nil {
					return fmt.Errorf("cannot write the report: %w", err)
				}
				written = append(written, name)
			}
			return nil
		},
		Done: func(err error) {
			d.Say("Wrote %s", strings.Join(written, ", "))
			d.Fail(err)
		},
	})
}

// gather makes the report agree with the screens, which may have been given
// other settings or a corrected circuit since the recording.
func (d *Desk) gather(ctx context.Context, circuit analysis.Circuit, chosen Analysis, progress func(done, total int)) (report.Report, error) {
	if d.session == nil {
		r := report.New(circuit, nil)
		r.Created = time.Now().UTC()
		return r, nil
	}
	r, err := d.session.Report(ctx, progress)
	if err != nil || r.Location == nil {
		return r, err
	}
	recording, err := d.session.Recording(0)
	if err != nil || !chosen.apply(&recording, circuit) {
		return r, err
	}
	location, err := monitor.Replay(ctx, recording, progress)
	r.Circuit, r.Location = circuit, &location
	used, _ := json.Marshal(chosen.Settings) // plain numbers and words
	r.Warnings = append(r.Warnings, fmt.Sprintf("The PD sites were computed with another circuit, calibrator or settings than were recorded. The settings that differ from the defaults are %s.", used))
	return r, err
}

func writeReport(r report.Report, path, format string) (string, error) {
	write := r.JSON
	switch format {
	case "html":
		write = r.HTML
	case "csv":
		write = r.CSV
	}
	file, err := CreateNew(path)
	if err != nil {
		return "", err
	}
	if err := errors.Join(write(file), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
