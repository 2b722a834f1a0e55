package touchstone

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/pdstation/pdstation/analysis"
)

// Write writes a sweep as version 1, which every program reads. A parameter of
// a two-port that was not measured is written as zeros, as analysers do.
func Write(w io.Writer, s analysis.Sweep) error {
	columns := [][]complex128{s.S11}
	if s.S21 != nil || s.S12 != nil || s.S22 != nil {
		columns = append(columns, s.S21, s.S12, s.S22)
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "! Written by pdstation\n# Hz S RI R %g\n", s.Reference)
	for i, frequency := range s.Frequencies {
		fmt.Fprint(out, strconv.FormatFloat(frequency, 'f', -1, 64))
		for _, column := range columns {
			var value complex128
			if i < len(column) {
				value = column[i]
			}
			fmt.Fprintf(out, " %g %g", real(value), imag(value))
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
