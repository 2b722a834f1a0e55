package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/profiles"
)

// cableFlags describe a cable by its dimensions, or amend those of a named type.
type cableFlags struct {
	command *cobra.Command
	cable   analysis.Cable
}

func addCableFlags(command *cobra.Command) *cableFlags {
	c := &cableFlags{command, analysis.Cable{Geometry: new(analysis.Geometry)}}
	command.Flags().SortFlags = false
	geometryFlags(command, c.cable.Geometry)
	insulationFlag(command, &c.cable.Insulation)
	return c
}

func geometryFlags(command *cobra.Command, g *analysis.Geometry) {
	flags := command.Flags()
	length := func(value *float64, name, usage string) { quantityFlag(command, value, name, "m", usage) }
	number := func(value *float64, name, usage string) { flags.Float64Var(value, name, *value, usage) }
	metals := []analysis.Metal{analysis.Aluminium, analysis.Copper, analysis.LeadAlloy}
	length(&g.ConductorRadius, "conductor-radius", "as 9mm; for a sector, that of the circle of equal area")
	length(&g.ConductorScreen, "conductor-screen", "thickness of the inner semiconducting layer")
	length(&g.InsulationScreen, "insulation-screen", "thickness of the outer semiconducting layer and its tapes")
	length(&g.ScreenRadius, "screen-radius", "inner radius of the metal screen")
	number(&g.Permittivity, "permittivity", "relative, of the insulation (default: XLPE 2.26, EPR 3, paper 3.5)")
	oneOfFlag(command, &g.Construction, "construction", "how the cores lie", analysis.SingleCore, analysis.ThreeCore, analysis.Belted, analysis.BeltedSector)
	length(&g.InsulationThickness, "insulation-thickness", "round each of three cores, without the belt")
	length(&g.CoreOffset, "core-offset", "from the cable's axis to a core's (default: the cores touch)")
	number(&g.LossTangent, "loss-tangent", "of the insulation at 1 MHz")
	oneOfFlag(command, &g.ConductorMetal, "conductor-metal", "the conductor", metals...)
	flags.Var(squareMillimetres(&g.ConductorArea), "conductor-area", "metal in a stranded conductor")
	flags.Var(ohmMetres(&g.ConductorResistivity), "conductor-resistivity", "in place of the metal's")
	oneOfFlag(command, &g.ScreenMetal, "screen-metal", "the screen", metals...)
	length(&g.ScreenThickness, "screen-thickness", "of the metal screen")
	flags.Var(squareMillimetres(&g.ScreenArea), "screen-area", "metal in a wire screen")
	length(&g.LayLength, "lay-length", "of cable per turn of a helical screen wire")
	flags.Var(ohmMetres(&g.ScreenResistivity), "screen-resistivity", "in place of the metal's")
	flags.Var(ohmMetres(&g.SemiconResistivity), "semicon-resistivity", "of the semiconducting layers (default 10)")
	number(&g.SemiconPermittivity, "semicon-permittivity", "of the semiconducting layers (default 1000)")
	length(&g.JacketThickness, "jacket-thickness", "over the metal screen (default 2.5mm)")
	number(&g.JacketPermittivity, "jacket-permittivity", "relative (default 2.5)")
	length(&g.DuctRadius, "duct-radius", "inner radius of a plastic duct round each cable")
	length(&g.DuctThickness, "duct-thickness", "of the duct's wall")
	oneOfFlag(command, &g.Formation, "formation", "of three single-core cables", analysis.Trefoil, analysis.Flat)
	length(&g.Spacing, "spacing", "between the cables' axes (default: they touch)")
	length(&g.Depth, "depth", "of burial (default 1m)")
	flags.Var(ohmMetres(&g.SoilResistivity), "soil-resistivity", "for the earth return (default 100)")
}

// resolve returns the cable that the flags and the optional type name describe.
func (c *cableFlags) resolve(args []string) (analysis.Cable, error) {
	given := c.cable.Geometry
	if c.command.Flags().Changed("permittivity") && given.Permittivity == 0 {
		return analysis.Cable{}, errors.New("the permittivity is 0, but must be at least 1")
	}
	if len(args) == 0 {
		if !c.command.Flags().Changed("conductor-radius") || !c.command.Flags().Changed("screen-radius") {
			return analysis.Cable{}, usagef("name a cable type (cable --list shows them), or give at least --conductor-radius and --screen-radius")
		}
		return c.cable, nil
	}
	named, err := findCableType(args[0])
	switch {
	case err != nil:
		return named, err
	case c.cable.Insulation != "" && c.cable.Insulation != named.Insulation:
		return named, usagef("%s is %s; leave --insulation out", named.Name, named.Insulation)
	case *given == (analysis.Geometry{}):
		return named, nil
	case named.Geometry == nil:
		return named, usagef("%s has no geometry to amend; give the dimensions without the type", named.Name)
	}
	// Setting the same flags on a copy of the type's geometry amends just those.
	amended, copied := *named.Geometry, new(cobra.Command)
	geometryFlags(copied, &amended)
	c.command.Flags().Visit(func(f *pflag.Flag) {
		if same := copied.Flags().Lookup(f.Name); same != nil {
			typed := f.Value.String()
			if typed == "" {
				typed = "0"
			}
			err = errors.Join(err, same.Value.Set(typed))
		}
	})
	return analysis.Cable{Name: named.Name + ", amended", Insulation: named.Insulation, Geometry: &amended}, err
}

func findCableType(name string) (analysis.Cable, error) {
	types, err := profiles.Catalogue()
	for _, t := range types {
		if strings.EqualFold(t.Name, strings.TrimSpace(name)) {
			return t.Cable, nil
		}
	}
	return analysis.Cable{}, errors.Join(fmt.Errorf("there is no cable type %q; cable --list shows them", name), err)
}
