package session

import (
	"errors"
	"fmt"
	"os"

	"github.com/gofrs/flock"
)

// lock makes this the only writer of a session. The system drops the lock when
// the process dies, so a file left by a crash blocks nobody. It lies beside the
// session because a second lock on the session itself would disturb SQLite's.
func lock(path string) (release func() error, err error) {
	name := resolved(path) + ".lock"
	if info, err := os.Stat(name); err == nil && (info.Size() > 0 || info.IsDir()) {
		return nil, fmt.Errorf("cannot record to %s: its lock would replace %s; rename one of the two", path, name)
	}
	l := flock.New(name)
	held, err := l.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot record to %s: %w; check that its folder exists and is writable", path, errors.Unwrap(err))
	}
	if held && !stillThere(l) {
		_ = l.Close()
		return lock(path)
	}
	if !held {
		return nil, fmt.Errorf("%s is being recorded by another pdstation; stop that one, or choose another session file", path)
	}
	return func() error {
		// Unix must remove it while it is held; Windows can only afterwards.
		removed := os.Remove(name) == nil
		err := l.Close()
		if !removed {
			_ = os.Remove(name)
		}
		return err
	}, nil
}

// stillThere reports whether the locked file is still the one at its path: the
// last writer may have removed it just after it was opened.
func stillThere(l *flock.Flock) bool {
	locked, err := l.Stat()
	if err != nil {
		return true
	}
	present, err := os.Stat(l.Path())
	return err == nil && os.SameFile(locked, present)
}
