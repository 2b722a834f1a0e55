package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/pdstation/pdstation/device/session"
)

// output writes the files that a command makes from its source.
type output struct {
	ctx    context.Context
	source string
	// force is the --force flag, without which no file is replaced.
	force bool
}

// check refuses a path before any work is spent on it. Not even force replaces
// the source or a session, since neither could be made again.
func (o output) check(path string) error {
	if _, err := os.Lstat(path); err != nil {
		return nil
	}
	// Where either cannot be read, they are not the same.
	target, _ := os.Stat(path)
	source, _ := os.Stat(o.source)
	switch {
	case target != nil && target.IsDir():
		return fmt.Errorf("%s is a folder; choose another name", path)
	case os.SameFile(target, source):
		return fmt.Errorf("%s is the file being read; choose another name", path)
	case session.Is(path):
		return fmt.Errorf("%s is a session; choose another name", path)
	case !o.force:
		return fmt.Errorf("%s exists; choose another name, or add --force to replace it", path)
	}
	return nil
}

// write makes a file from what produce writes. The file appears whole or not at all.
func (o output) write(path string, produce func(io.Writer) error) error {
	if err := o.check(path); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".pdstation-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w; check that its folder exists and is writable", path, errors.Unwrap(err))
	}
	defer func() { _ = os.Remove(f.Name()) }()
	buffered := bufio.NewWriter(stoppable{o.ctx, f})
	if err = produce(buffered); err == nil {
		// Without Sync, a flat battery can leave an empty file in the old one's place.
		err = errors.Join(buffered.Flush(), f.Sync())
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	_ = os.Chmod(f.Name(), 0o644) // memory sticks have no modes
	return os.Rename(f.Name(), path)
}

// stoppable lets Ctrl+C end a long export.
type stoppable struct {
	ctx context.Context
	w   io.Writer
}

func (s stoppable) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.w.Write(p)
}
