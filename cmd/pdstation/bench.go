package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
)

func benchTools() []tool {
	return []tool{cableTool(), measureTool(), predictTool(), shortTool(), decayTool(), thermalTool()}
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
