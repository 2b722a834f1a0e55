//go:build !unix

package link

// claim has nothing to do: Windows gives a port to one user at a time.
func claim(string) (release func(), err error) { return func() {}, nil }

// access cannot be told without opening the port.
func access(string) error { return nil }

// denied is how Windows says that a port is taken.
func denied(string) error { return errBusy }
