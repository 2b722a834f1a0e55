package main

import (
	"context"
	"slices"
)

// abandoning runs work that does not watch the job's context, and gives up on it
// when that ends. The work then runs on unheeded, so it must leave nothing to clear up.
func abandoning[T any](j *job, work func(*job) (T, error)) (value T, err error) {
	type outcome struct {
		value T
		err   error
	}
	own, done := *j, make(chan outcome, 1)
	own.warnings = slices.Clone(j.warnings)
	go func() {
		value, err := work(&own)
		done <- outcome{value, err}
	}()
	select {
	case <-j.ctx.Done():
		return value, context.Canceled
	case o := <-done:
		j.warnings = own.warnings
		return o.value, o.err
	}
}

// interruptible lets Ctrl+C end a tool at once. One that writes files must
// instead stop at a safe place, and so watches the context itself.
func (t tool) interruptible() tool {
	if t.writes() {
		return t
	}
	return tool{t.command, func(j *job) (result, error) { return abandoning(j, t.run) }}
}

func (t tool) writes() bool {
	return t.command.Flags().Lookup("output") != nil || t.command.Flags().Lookup("force") != nil
}
