package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/profiles"
)

func TestEmulateServesUnitsThatPortsIdentifies(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, stdout := io.Pipe()
	exited := make(chan int, 1)
	go func() {
		exited <- execute(ctx, []string{"emulate", "--circuit", profiles.Examples()[0], "--pd", "100m:500pC", "--break", "0.15km", "--seed", "7"}, stdout, io.Discard)
		_ = stdout.Close()
	}()
	var served struct{ A, B string }
	if err := json.NewDecoder(printed).Decode(&served); err != nil {
		t.Fatal(err)
	}

	var listed bytes.Buffer
	var list portList
	code := execute(ctx, []string{"ports", "--json", served.A, served.B, "mem://none"}, &listed, io.Discard)
	if err := json.Unmarshal(listed.Bytes(), &list); err != nil || code != exitDone || len(list.Ports) != 3 {
		t.Fatalf("exit %d, %v: %s", code, err, &listed)
	}
	if b, missing := list.Ports[1], list.Ports[2]; b.Unit == nil || b.Unit.Serial != "EMU-7-B" || missing.Unit != nil || missing.Problem == "" {
		t.Errorf("listed %s", &listed)
	}
	stop()
	if code := <-exited; code != exitDone {
		t.Errorf("emulate exited with %d", code)
	}
}

func TestEmulateExplainsBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"--pd 100m":                     "640m:500pC",
		"--pd 100m:500":                 "500pC",
		"--pd 100m:500pC:often":         "not a rate",
		"--pd 900km:500pC":              "outside the circuit",
		"--break 0m":                    "past end A",
		"--break 5m --scenario reactor": "break",
		"--scenario gremlins":           "parallel-earth",
		"--baud 3":                      "1200",
	} {
		var stderr bytes.Buffer
		args := append([]string{"emulate", "--circuit", profiles.Examples()[0]}, strings.Fields(flags)...)
		if code := execute(t.Context(), args, io.Discard, &stderr); code == exitDone || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: exit %d, %s", flags, code, &stderr)
		}
	}
}
