package table

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
)

// Write writes segments one below the other. Each is a list of channels on one
// time base; without any, the rows are numbered.
func Write(w io.Writer, segments [][]analysis.Trace) error {
	headings := []string{"Time (s)"}
	timed := segments[0][0].Interval > 0
	if !timed {
		headings[0] = "Sample"
	}
	for _, t := range segments[0] {
		if t.Unit != "" {
			t.Name += " (" + t.Unit + ")"
		}
		headings = append(headings, text.Cell(t.Name))
	}
	out := bufio.NewWriter(w)
	if err := csv.NewWriter(out).WriteAll([][]string{headings}); err != nil {
		return err
	}
	var line []byte
	for _, channels := range segments {
		for i := range channels[0].Samples {
			at := float64(i)
			if timed {
				at = channels[0].Time(i)
			}
			line = strconv.AppendFloat(line[:0], at, 'g', 15, 64)
			for _, t := range channels {
				line = strconv.AppendFloat(append(line, ','), float64(t.Samples[i]), 'g', -1, 32)
			}
			line = append(line, '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

// WriteSweep writes the real and imaginary parts of each measured parameter.
func WriteSweep(w io.Writer, s analysis.Sweep) error {
	rows := [][]string{{"Frequency (Hz)"}}
	for _, frequency := range s.Frequencies {
		rows = append(rows, []string{strconv.FormatFloat(frequency, 'f', -1, 64)})
	}
	for i, values := range [][]complex128{s.S11, s.S21, s.S12, s.S22} {
		if name := []string{"S11", "S21", "S12", "S22"}[i]; values != nil {
			rows[0] = append(rows[0], name+" real", name+" imaginary")
		}
		for k, v := range values {
			rows[k+1] = append(rows[k+1], strconv.FormatFloat(real(v), 'g', -1, 64), strconv.FormatFloat(imag(v), 'g', -1, 64))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
