package session

import (
	"context"
	"time"

	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/analysis/report"
)

// Report gathers all that the session holds. The PD sites are computed anew
// from every capture, which progress, if not nil, follows.
func (s *Session) Report(ctx context.Context, progress func(done, total int)) (report.Report, error) {
	checks, err := s.Checks()
	if err != nil {
		return report.Report{}, err
	}
	r := report.New(s.Circuit(), checks)
	r.Created, r.Emulated = time.Now().UTC(), s.Emulated()
	r.Units = append(r.Units, s.Units()...)
	r.Runs, r.Results, r.Notes = s.Runs(), s.Results(), s.Notes()
	r.Warnings = append(r.Warnings, s.Damage()...)
	if s.Len() == 0 {
		return r, nil
	}
	recording, err := s.Recording(0)
	if err != nil {
		return r, err
	}
	location, err := monitor.Replay(ctx, recording, progress)
	r.Location = &location
	return r, err
}
