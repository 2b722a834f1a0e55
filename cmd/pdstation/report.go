package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/session"
)

func reportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "report SESSION",
		Short:   "Write a session's report as HTML, CSV or JSON",
		GroupID: groupField,
		Long: `Writes one self-contained, printable page with the verdicts, plots, PD sites, units,
settings and notes. An output that ends in .csv or .json gets that format instead.
Without -o it prints a summary, or with --json the whole report.`,
		Example: `  pdstation report feeder.pds -o feeder.html
  pdstation report feeder.pds -o feeder.csv`,
		Args: cobra.ExactArgs(1),
	}
	path := command.Flags().StringP("output", "o", "", "`file` to write: .html, .csv or .json")
	force := command.Flags().Bool("force", false, "replace the output if it exists")

	return tool{command, func(j *job) (result, error) {
		format := strings.ToLower(filepath.Ext(*path))
		if *path != "" && !slices.Contains([]string{".html", ".htm", ".csv", ".json"}, format) {
			return nil, usagef("the output must end in .html, .csv or .json, which chooses its format; for a PDF, print the page from a browser")
		}
		out := output{j.ctx, j.args[0], *force}
		if err := out.check(*path); err != nil {
			return nil, err
		}
		s, err := session.OpenReadOnly(j.args[0])
		if err != nil {
			return nil, err
		}
		defer func() { _ = s.Close() }()
		r, err := s.Report(j.ctx, counting(j, "analysing"))
		if err != nil || *path == "" {
			return r, err
		}
		for _, w := range r.Warnings {
			j.warn(w)
		}
		write := r.HTML
		if other, ok := map[string]func(io.Writer) error{".csv": r.CSV, ".json": r.JSON}[format]; ok {
			write = other
		}
		return writtenReport{*path, r.Verdict, r.Summary(), r.Emulated}, out.write(*path, write)
	}}.bind()
}

type writtenReport struct {
	Output   string         `json:"output"`
	Verdict  figure.Verdict `json:"verdict"`
	Summary  string         `json:"summary"`
	Emulated bool           `json:"emulated"`
}

func (w writtenReport) Sheet() figure.Sheet {
	return figure.Sheet{Title: "Wrote " + w.Output, Verdict: w.Verdict, Lead: w.Summary}
}
