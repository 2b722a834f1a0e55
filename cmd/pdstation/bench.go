package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
)

func benchTools() []tool {
	return []tool{cableTool(), measureTool(), predictTool(), shortTool(), decayTool(), thermalTool()}
}

// fixedUnit is a flag's value that is always typed in one unit, which may be left off.
type fixedUnit struct {
	value     *float64
	factor    float64 // to SI
	spellings []string
}

func (u fixedUnit) Set(typed string) error {
	number := strings.TrimSpace(typed)
	for _, spelling := range u.spellings {
		number = strings.TrimSpace(strings.TrimSuffix(number, spelling))
	}
	x, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return fmt.Errorf("%q is not a number in %s", typed, u.Type())
	}
	*u.value = x * u.factor
	return nil
}

func (u fixedUnit) String() string {
	if *u.value == 0 {
		return ""
	}
	return strconv.FormatFloat(*u.value/u.factor, 'g', 6, 64)
}

func (u fixedUnit) Type() string { return u.spellings[0] }

func squareMillimetres(value *float64) fixedUnit {
	return fixedUnit{value, 1e-6, []string{"mm²", "mm2"}}
}

func ohmMetres(value *float64) fixedUnit {
	return fixedUnit{value, 1, []string{"Ω·m", "Ωm", "ohmm"}}
}

func oneOfFlag[T ~string](command *cobra.Command, value *T, name, usage string, words ...T) {
	// A quoted word keeps the help's first column narrow.
	o := oneOf[T]{value, words}
	command.Flags().Var(o, name, usage+", one `word` of "+strings.ReplaceAll(o.Type(), "|", ", "))
}

func insulationFlag(command *cobra.Command, value *analysis.Insulation) {
	oneOfFlag(command, value, "insulation", "the dielectric", analysis.XLPE, analysis.PILC, analysis.EPR)
}

// saved tells where a result went as a cable type.
type saved struct {
	As   string `json:"saved_as,omitempty"`
	Path string `json:"saved_in,omitempty"`
}

func (s *saved) flag(command *cobra.Command) {
	command.Flags().StringVar(&s.As, "save", "", "keep the result as a cable type of this `name`, for circuit files")
}

func (s *saved) save(c analysis.Cable, source string) (err error) {
	c.Name = s.As
	s.Path, err = profiles.SaveCable(profiles.CableType{Cable: c, Source: source})
	return err
}

func (s saved) addTo(sheet figure.Sheet) figure.Sheet {
	if s.Path != "" {
		sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Saved", Value: fmt.Sprintf("cable = %q, in %s", s.As, s.Path)})
	}
	return sheet
}

// optionalSweep reads a sweep unless the path is empty.
func (in *input) optionalSweep(path string) (*analysis.Sweep, error) {
	if path == "" {
		return nil, nil
	}
	s, err := in.sweep(path)
	return &s, err
}
