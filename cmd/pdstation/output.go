package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// writeOutput makes a file from what write produces. The file appears whole or
// not at all, and replaces an existing one only with force (the --force flag).
func writeOutput(path string, force bool, write func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil && !force {
		return fmt.Errorf("%s exists; choose another name, or add --force to replace it", path)
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".pdstation-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w; check that its folder exists and is writable", path, errors.Unwrap(err))
	}
	defer func() { _ = os.Remove(f.Name()) }()
	buffered := bufio.NewWriter(f)
	if err := errors.Join(write(buffered), buffered.Flush(), f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	_ = os.Chmod(f.Name(), 0o644) // memory sticks have no modes
	return os.Rename(f.Name(), path)
}
