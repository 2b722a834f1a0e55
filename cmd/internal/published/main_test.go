package main

import (
	"os"
	"strings"
	"testing"
)

func TestPublishedValues(t *testing.T) {
	all := rows()
	for _, r := range all {
		if r.reproduces() != (r.why == "") {
			t.Error(strings.Join(r.cells(), " | "))
		}
	}
	written, err := os.ReadFile("../../../" + page)
	if err != nil {
		t.Fatal(err)
	}
	if strings.ReplaceAll(string(written), "\r\n", "\n") != render(all) {
		t.Errorf("%s is out of date: run go run ./cmd/internal/published", page)
	}
}

func TestTolerances(t *testing.T) {
	if !compare("", "", "0.13 20", 0.125, 20.4).reproduces() || compare("", "", "0.13 20", 0.125, 20.6).reproduces() ||
		compare("", "", "200", 205).percent(2).reproduces() || compare("", "", "1 2", 1).reproduces() {
		t.Error("a tolerance is not applied as stated")
	}
}
