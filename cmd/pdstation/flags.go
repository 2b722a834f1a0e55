package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/profiles"
)

// quantity is a flag's value in an SI unit, typed with any prefix.
type quantity struct {
	value *float64
	unit  string
}

func (q quantity) Set(typed string) (err error) {
	*q.value, err = si.Parse(typed, q.unit)
	return err
}

func (q quantity) String() string {
	if *q.value == 0 {
		return ""
	}
	return strings.ReplaceAll(si.FormatDigits(*q.value, q.unit, 6), " ", "")
}

func (q quantity) Type() string { return q.unit }

// quantityFlag adds a flag such as --length 1.2km. What value holds now is its default.
func quantityFlag(command *cobra.Command, value *float64, name, unit, usage string) {
	command.Flags().Var(quantity{value, unit}, name, usage)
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

// require marks flags that must be given.
func require(command *cobra.Command, names ...string) {
	for _, name := range names {
		cobra.CheckErr(command.MarkFlagRequired(name))
	}
}

func isRequired(f *pflag.Flag) bool { return f.Annotations[cobra.BashCompOneRequiredFlag] != nil }

func validateFlags(command *cobra.Command) error {
	return errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
}

// circuitFlag is --circuit.
type circuitFlag struct{ path string }

// addCircuitFlag adds --circuit; follow it with require where a circuit is needed.
func addCircuitFlag(command *cobra.Command) *circuitFlag {
	c := new(circuitFlag)
	command.Flags().StringVar(&c.path, "circuit", "", "circuit `file`, or an example: "+strings.Join(profiles.Examples(), ", "))
	return c
}

func (c *circuitFlag) given() bool { return c.path != "" }

func (c *circuitFlag) load() (analysis.Circuit, error) { return profiles.Load(c.path) }

// calibratorFlag is --calibrator, for the commands that keep that pulse in a session.
type calibratorFlag struct{ path string }

func addCalibratorFlag(command *cobra.Command) *calibratorFlag {
	c := new(calibratorFlag)
	command.Flags().StringVar(&c.path, "calibrator", "", "`file` with a calibrator's pulse, for single-ended location")
	return c
}

// read returns nil when no file is named.
func (c *calibratorFlag) read(in *input) (*analysis.Record, error) {
	if c.path == "" {
		return nil, nil
	}
	trace, err := in.trace(c.path)
	return trace.Record(), err
}

// oneOf is a flag's value from a few words, typed in any letter case.
type oneOf[T ~string] struct {
	value *T
	words []T
}

func (o oneOf[T]) Set(typed string) error {
	i := slices.IndexFunc(o.words, func(w T) bool { return strings.EqualFold(string(w), strings.TrimSpace(typed)) })
	if i < 0 {
		return fmt.Errorf("choose %s", strings.ReplaceAll(o.Type(), "|", " or "))
	}
	*o.value = o.words[i]
	return nil
}

func (o oneOf[T]) String() string { return string(*o.value) }

func (o oneOf[T]) Type() string {
	words := make([]string, len(o.words))
	for i, w := range o.words {
		words[i] = string(w)
	}
	return strings.Join(words, "|")
}

// addEndFlag adds --end, for a measurement made at one end of a circuit.
func addEndFlag(command *cobra.Command, usage string) *analysis.End {
	end := new(analysis.A)
	command.Flags().Var(oneOf[analysis.End]{end, []analysis.End{analysis.A, analysis.B}}, "end", usage)
	return end
}

// loadIfGiven returns nil when --circuit was left out.
func (c *circuitFlag) loadIfGiven() (*analysis.Circuit, error) {
	if !c.given() {
		return nil, nil
	}
	circuit, err := c.load()
	return &circuit, err
}
