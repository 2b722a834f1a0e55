package profiles

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// maxFileBytes is some fifty times the longest real route's file.
const maxFileBytes = 512 << 10

func tooLarge(name string) error {
	return fmt.Errorf("%s: larger than the limit of %d KiB for a TOML file; check that it is the right file", name, maxFileBytes>>10)
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, tooLarge(path)
	}
	return data, err
}

// writeFile writes beside the target and renames, so that a crash leaves the
// old file or the new one.
func writeFile(path string, data []byte, replace bool) error {
	if _, err := os.Lstat(path); err == nil && !replace {
		return fmt.Errorf("%s: %w; choose another name", path, fs.ErrExist)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".pdstation-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	defer func() { _ = os.Remove(f.Name()) }()
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	_ = os.Chmod(f.Name(), 0o644) // memory sticks have no modes
	return os.Rename(f.Name(), path)
}
