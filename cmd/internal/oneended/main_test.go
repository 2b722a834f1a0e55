package main

import (
	"io"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/locate"
)

func TestOneCircuitHolds(t *testing.T) {
	var table strings.Builder
	if err := run(&table, io.Discard, 1, 3); err != nil || !strings.Contains(table.String(), "| "+rows[accurate]+" | 2 | 0 |") {
		t.Errorf("%v\n%s", err, &table)
	}
}

func TestJudgeTellsEachKindOfFault(t *testing.T) {
	got := judge(locate.Result{Length: 1000, Sites: []locate.Site{
		{Position: 101, Uncertainty: 2}, {Position: 310, Uncertainty: 2}, {Position: 600, Uncertainty: 2}, {Position: 900, Note: "mirrored"},
	}}, []float64{100, 300})
	want := [kinds]int{planted: 2, held: 1, accurate: 1, missedSilently: 1, doubted: 1, misplaced: 1, invented: 1}
	if got.counts != want || got.wrong() != 2 {
		t.Errorf("got %v, want %v", got.counts, want)
	}
}
