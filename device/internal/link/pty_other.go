//go:build !unix

package link

import "errors"

// ListenPTY fails: this system has no pseudo-terminals.
func ListenPTY() (Listener, error) { return nil, errors.ErrUnsupported }
