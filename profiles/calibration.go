package profiles

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

// Probes keeps a probe calibration for each instrument, under probes in
// [ConfigDir]. It is a [commission.ProbeStore].
type Probes struct{}

// savedProbe is a calibration as its file holds it.
type savedProbe struct {
	Instrument string    `json:"instrument"`
	Time       time.Time `json:"time"`
	Reference  float64   `json:"reference_ohm"`
	// Each point is a frequency and the real and imaginary parts of S11.
	Open  [][3]float64 `json:"open"`
	Load  [][3]float64 `json:"load"`
	Short [][3]float64 `json:"short"`
}

// probeFile returns an instrument's name and its file. The name is the
// device's own text, so it goes into the path only as a hash.
func probeFile(id analysis.Identity) (name, path string) {
	name = fmt.Sprintf("%s %s %s", id.Maker, id.Model, id.Serial)
	sum := sha256.Sum256([]byte(name))
	return name, filepath.Join(ConfigDir(), "probes", fmt.Sprintf("%x.json", sum[:8]))
}

// Probe returns an instrument's saved calibration, or nil.
func (Probes) Probe(id analysis.Identity) (*commission.Probe, error) {
	_, path := probeFile(id)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var saved savedProbe
	err = json.Unmarshal(data, &saved)
	sweep := func(points [][3]float64) analysis.Sweep {
		s := analysis.Sweep{Reference: saved.Reference}
		for _, p := range points {
			s.Frequencies, s.S11 = append(s.Frequencies, p[0]), append(s.S11, complex(p[1], p[2]))
		}
		return s
	}
	probe := &commission.Probe{Time: saved.Time, Open: sweep(saved.Open), Load: sweep(saved.Load), Short: sweep(saved.Short)}
	if err == nil {
		err = probe.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the saved probe calibration is damaged, so calibrate the probe again: %w", path, err)
	}
	return probe, nil
}

// SaveProbe replaces an instrument's calibration.
func (Probes) SaveProbe(id analysis.Identity, p commission.Probe) error {
	if err := p.Check(); err != nil {
		return err
	}
	points := func(s analysis.Sweep) (out [][3]float64) {
		for i, v := range s.S11 {
			out = append(out, [3]float64{s.Frequencies[i], real(v), imag(v)})
		}
		return out
	}
	name, path := probeFile(id)
	data, err := json.Marshal(savedProbe{name, p.Time, p.Load.Reference, points(p.Open), points(p.Load), points(p.Short)})
	if err != nil {
		return err
	}
	return writeFile(path, data, true)
}
