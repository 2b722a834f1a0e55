package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
)

type datasheetResult struct {
	bench.Datasheet
	saved
}

func (r datasheetResult) Sheet() figure.Sheet { return r.addTo(r.Datasheet.Sheet()) }

func cableTool() tool {
	command := &cobra.Command{
		Use:   "cable [TYPE]",
		Short: "Impedance, velocity and loss of a cable from its datasheet",
		Long: `Computes every mode of a cable against frequency from its dimensions, or from
those of a catalogue TYPE, which the flags then amend. What is left out takes a
typical value. Expect 5-10%: enough to doubt a stated length, not to locate.`,
		Example: `  pdstation cable --conductor-radius 10.3mm --conductor-screen 0.7mm \
    --insulation-screen 1.1mm --screen-radius 15.6mm --permittivity 2.26
  pdstation cable --construction belted --conductor-radius 6.5mm \
    --insulation-thickness 2.5mm --screen-radius 20.7mm --save "Old town"
  pdstation cable xlpe-20kv-1x240 --duct-radius 60mm --frequency 100kHz
  pdstation cable --list`,
		GroupID: groupBench, Args: cobra.MaximumNArgs(1),
	}
	described := addCableFlags(command)
	var r datasheetResult
	frequency := 1e6
	quantityFlag(command, &frequency, "frequency", "Hz", "at which the modes are tabulated")
	r.flag(command)
	list := command.Flags().Bool("list", false, "list the cable types, with their sources")
	command.MarkFlagsMutuallyExclusive("list", "save")
	return tool{command, func(j *job) (result, error) {
		if *list {
			types, err := profiles.Catalogue()
			return catalogueResult{types}, err
		}
		c, err := described.resolve(j.args)
		if err != nil {
			return nil, err
		}
		if r.Datasheet, err = bench.Describe(c, frequency); err != nil || r.As == "" {
			return r, err
		}
		if geometry := c.Geometry; c.Velocity == 0 {
			model, err := cable.For(c)
			if err != nil {
				return nil, err
			}
			c = model.Cable()
			c.Geometry = geometry
		}
		err = r.save(c, "Computed from a datasheet on "+time.Now().Format(time.DateOnly))
		return r, err
	}}
}

type catalogueResult struct {
	Types []profiles.CableType `json:"types"`
}

func (r catalogueResult) Sheet() figure.Sheet {
	table := figure.Table{Columns: []string{"Type", "Ω", "m/µs", "Source"}}
	for _, t := range r.Types {
		table.Rows = append(table.Rows, []string{t.Name, fmt.Sprintf("%.1f", t.Impedance), fmt.Sprintf("%.0f", t.Velocity/1e6), t.Source})
	}
	return figure.Sheet{Title: "Cable types", Lead: fmt.Sprintf("%d types that a circuit file can name, at 1 MHz.", len(r.Types)), Tables: []figure.Table{table}}
}

func thermalTool() tool {
	command := &cobra.Command{
		Use:   "thermal [TYPE]",
		Short: "Conductor temperature from the jacket's and the load",
		Long: `Follows a load through the thermal ladder of a catalogue TYPE, or of a cable
given by its dimensions, starting with the whole cable as warm as its jacket.`,
		Example: `  pdstation thermal xlpe-20kv-1x240 --current 400A --jacket 45
  pdstation thermal pilc-12kv-3core --screen-loss 21.8 --jacket 30 --after 20m`,
		GroupID: groupBench, Args: cobra.MaximumNArgs(1),
	}
	var load bench.Loading
	quantityFlag(command, &load.Current, "current", "A", "rms load per phase")
	command.Flags().Var(fixedUnit{&load.Jacket, 1, []string{"°C", "C"}}, "jacket", "temperature of the jacket's surface")
	after := command.Flags().Duration("after", 0, "time since the load began, as 20m or 2h (default: the steady state)")
	command.Flags().Var(fixedUnit{&load.Heat.Conductor, 1, []string{"W/m"}}, "conductor-loss", "heat in the conductors, beside the current's")
	command.Flags().Var(fixedUnit{&load.Heat.Screen, 1, []string{"W/m"}}, "screen-loss", "heat in the metal screen")
	described := addCableFlags(command)
	require(command, "jacket")
	command.MarkFlagsOneRequired("current", "conductor-loss", "screen-loss")
	return tool{command, func(j *job) (result, error) {
		c, err := described.resolve(j.args)
		if err != nil {
			return nil, err
		}
		load.Duration = after.Seconds()
		return bench.Heating(c, load)
	}}
}
