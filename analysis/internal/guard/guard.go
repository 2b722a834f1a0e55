// Package guard keeps a fault in one goroutine from ending the program, which
// would stop a recording and leave the terminal raw.
package guard

import (
	"fmt"
	"log/slog"
	"runtime/debug"
)

// Call returns the error of work, or one that describes its panic.
func Call(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("panic", "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v; please report it, with a log from --debug-log", cause)
		}
	}()
	return work()
}
