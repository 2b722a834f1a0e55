package analysis_test

import (
	"context"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

type faultyDriver struct{ analysis.Unit }

func (faultyDriver) Arm(context.Context, analysis.Acquisition) error { return nil }

func (faultyDriver) Collect(context.Context) (*analysis.Record, error) { panic("index out of range") }

func TestADriversPanicBecomesAnError(t *testing.T) {
	_, err := analysis.Units{A: faultyDriver{}}.Capture(t.Context(), analysis.Acquisition{Role: analysis.Ping}, analysis.Acquisition{})
	if err == nil || !strings.Contains(err.Error(), "unit A: internal error: index out of range") {
		t.Errorf("got %v", err)
	}
}
