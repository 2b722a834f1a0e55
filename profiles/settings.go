package profiles

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ConfigDir returns the folder of the user's settings, cable types and
// calibrations: $PDSTATION_CONFIG, or pdstation in the system's config folder.
// It may not exist yet.
func ConfigDir() string {
	if dir := os.Getenv("PDSTATION_CONFIG"); dir != "" {
		return dir
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return ".pdstation"
	}
	return filepath.Join(dir, "pdstation")
}

// Settings are the user's preferences, from settings.toml in [ConfigDir].
type Settings struct {
	// ASCII draws without braille and box characters.
	ASCII bool
	// Theme is "auto", "dark" or "light".
	Theme string
	// SessionDir is where the TUI starts new sessions.
	SessionDir string
	// SessionLimit is the size in bytes past which a session keeps pulse windows only; zero for the default.
	SessionLimit int64
	// XLPECoefficient and PILCCoefficient are the relative change of velocity per kelvin.
	XLPECoefficient float64
	PILCCoefficient float64
}

type settingsFile struct {
	ASCII        bool     `toml:"ascii"`
	Theme        string   `toml:"theme"`
	SessionDir   string   `toml:"session_dir"`
	SessionLimit *float64 `toml:"session_limit_mb"`
	XLPE         *float64 `toml:"xlpe_velocity_percent_per_k"`
	PILC         *float64 `toml:"pilc_velocity_percent_per_k"`
}

// LoadSettings returns the user's settings, with defaults for those not given.
func LoadSettings() (Settings, error) {
	path := filepath.Join(ConfigDir(), "settings.toml")
	data, err := readLimited(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Settings{}, err
	}
	var f settingsFile
	d, err := decode(path, data, &f)
	if err != nil {
		return Settings{}, err
	}
	if f.SessionDir == "" {
		f.SessionDir = "."
	}
	return Settings{
		ASCII:           f.ASCII,
		Theme:           word(d, "theme", f.Theme, "auto", "dark", "light"),
		SessionDir:      f.SessionDir,
		SessionLimit:    int64(d.number("session_limit_mb", f.SessionLimit, 0, 1, 1e7) * 1e6),
		XLPECoefficient: d.number("xlpe_velocity_percent_per_k", f.XLPE, 0.03, 0.001, 1) / 100,
		PILCCoefficient: d.number("pilc_velocity_percent_per_k", f.PILC, -0.04, -1, -0.001) / 100,
	}, d.err()
}

const mostRecent = 20

func recentPath() string { return filepath.Join(ConfigDir(), "recent-sessions.txt") }

// RecentSessions lists the sessions last used that still exist, newest first.
func RecentSessions() []string {
	data, _ := readLimited(recentPath()) // a missing or unreadable list is an empty one
	return slices.DeleteFunc(strings.Split(string(data), "\n"), func(path string) bool {
		_, err := os.Stat(path)
		return err != nil
	})
}

// RememberSession puts a session at the head of [RecentSessions].
func RememberSession(path string) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(RecentSessions(), func(p string) bool { return p == path })
	paths := append([]string{path}, others[:min(len(others), mostRecent-1)]...)
	return writeFile(recentPath(), []byte(strings.Join(paths, "\n")+"\n"), true)
}
