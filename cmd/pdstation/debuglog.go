package main

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"regexp"

	"github.com/spf13/cobra"
)

func startLog(path string, command *cobra.Command) error {
	if path == "" {
		slog.SetDefault(slog.New(slog.DiscardHandler))
		return nil
	}
	if holdsOtherData(path) {
		return fmt.Errorf("%s is no debug log, and would be spoilt by one; give --debug-log a new name", path)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return fmt.Errorf("cannot write the debug log: %w", err)
	}
	slog.SetDefault(slog.New(slog.NewTextHandler(f, &slog.HandlerOptions{Level: slog.LevelDebug})))
	slog.Debug("start", "version", buildVersion(), "command", command.CommandPath())
	return nil
}

var logStart = regexp.MustCompile(`^time=\S+ level=`)

// holdsOtherData catches a forgotten file name, by which --debug-log takes the
// session or the capture after it for its own.
func holdsOtherData(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = f.Close() }()
	head, _ := io.ReadAll(io.LimitReader(f, 100))
	return !logStart.Match(head)
}
