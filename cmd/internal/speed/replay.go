package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// circuit is short and clear, so that its pulses are wide-band and none is lost.
const circuit = `name = "speed"
[sensor]
transfer_v_per_a = 5.0
low_cut_khz = 100
high_cut_mhz = 20
[a]
kind = "rmu"
cables = 2
[b]
kind = "rmu"
cables = 3
[[section]]
insulation = "xlpe"
length_m = 500
impedance_ohm = 25
velocity_m_per_us = 170
[[section]]
insulation = "pilc"
length_m = 300
impedance_ohm = 15
velocity_m_per_us = 158
`

// recordsPerSecond is that of records of 20 ms without dead time.
const recordsPerSecond = 50

var sitePositions = []string{"120m", "500m", "690m"}

func (b *bench) binary() string      { return filepath.Join(b.folder, "pdstation.exe") }
func (b *bench) circuitFile() string { return filepath.Join(b.folder, "circuit.toml") }

func (b *bench) printReplays() error {
	if _, err := b.execute(nil, "go", "build", "-o", b.binary(), module+"/cmd/pdstation"); err != nil {
		return err
	}
	if err := os.WriteFile(b.circuitFile(), []byte(circuit), 0o600); err != nil {
		return err
	}
	fmt.Fprintln(b.out, "\n| `replay --json`: captures | Discharges a capture | Sites found | One core, a million samples | Against SciPy | Two cores, a capture | Peak memory |")
	fmt.Fprintln(b.out, "|--:|--:|--:|--:|--:|--:|--:|")
	for _, row := range [][2]int{{b.records, 15}, {10 * b.records, 15}, {b.records, 150}, {b.records, 750}, {b.records, 1500}} {
		if err := b.printReplay(row[0], row[1]); err != nil {
			return err
		}
	}
	return nil
}

// record makes a session through the emulator's ports, as a user would.
func (b *bench) record(session string, records, pulses int) error {
	args := []string{"emulate", "--circuit", b.circuitFile(), "--tcp", "--unpaced"}
	for _, position := range sitePositions {
		args = append(args, "--pd", fmt.Sprintf("%s:500pC:%d", position, pulses*recordsPerSecond/len(sitePositions)))
	}
	emulator := exec.CommandContext(b.ctx, b.binary(), args...)
	emulator.Stderr = os.Stderr
	stdout, err := emulator.StdoutPipe()
	if err == nil {
		err = emulator.Start()
	}
	if err != nil {
		return err
	}
	defer func() { _, _ = emulator.Process.Kill(), emulator.Wait() }()
	var ports struct{ A, B string }
	if err := json.NewDecoder(stdout).Decode(&ports); err != nil {
		return fmt.Errorf("the emulator named no ports: %w", err)
	}
	_, err = b.execute(nil, b.binary(), "monitor", "--json", "--circuit", b.circuitFile(), "--a", ports.A, "--b", ports.B,
		"--records", strconv.Itoa(records), "--session", session)
	return err
}

func (b *bench) printReplay(records, pulses int) error {
	session := filepath.Join(b.folder, fmt.Sprintf("%d-%d.pds", records, pulses))
	if err := b.record(session, records, pulses); err != nil {
		return err
	}
	var seconds [2][]float64 // on one core and on two
	var peak float64
	var result struct {
		Samples float64
		Sites   []json.RawMessage
	}
	for i := range 2 * b.repeats {
		done, err := b.execute([]string{fmt.Sprint("GOMAXPROCS=", 1+i%2)}, b.binary(), "replay", "--json", session)
		if err == nil {
			err = json.Unmarshal(done.stdout, &result)
		}
		if err != nil {
			return err
		}
		seconds[i%2], peak = append(seconds[i%2], done.seconds), max(peak, done.peak)
	}
	if result.Samples != 2*million*float64(records) {
		return fmt.Errorf("the replay analysed %.0f samples, not the two million of each of %d captures", result.Samples, records)
	}
	memory := "unknown"
	if peak > 0 {
		memory = fmt.Sprintf("%.0f MB", peak/1e6)
	}
	oneCore := median(seconds[0]) / result.Samples * million
	fmt.Fprintf(b.out, "| %d | %d | %d of %d | %.1f ms | %.1f× | %.1f ms | %s |\n", records, pulses, len(result.Sites), len(sitePositions),
		oneCore*1e3, b.scipy/oneCore, median(seconds[1])/float64(records)*1e3, memory)
	return nil
}
