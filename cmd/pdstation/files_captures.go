package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files"
)

// captureQueue yields the captures in a list of files, holding one file at a time.
type captureQueue struct {
	in *input
	// channel gives each capture's record A, and second, if named, its record B.
	channel, second string
	paths           []string
	listed          bool // the paths come from a folder or pattern, which may hold other files too
	waiting         []analysis.Capture
}

func (in *input) queue(channel, second string, arguments ...string) (*captureQueue, error) {
	q := &captureQueue{in: in, channel: channel, second: second}
	for _, argument := range arguments {
		paths, err := files.List(argument)
		if err != nil {
			return nil, err
		}
		q.paths, q.listed = append(q.paths, paths...), q.listed || paths[0] != argument
	}
	return q, nil
}

// next returns the next capture, which has no records once there are no more.
func (q *captureQueue) next() (analysis.Capture, error) {
	for len(q.waiting) == 0 {
		if len(q.paths) == 0 {
			return analysis.Capture{}, nil
		}
		path := q.paths[0]
		q.paths = q.paths[1:]
		if err := q.load(path); q.listed && errors.Is(err, files.ErrUnknownFormat) {
			q.in.warn(path, "it holds no waveform and is left out")
		} else if err != nil {
			return analysis.Capture{}, err
		}
	}
	capture := q.waiting[0]
	q.waiting = q.waiting[1:]
	return capture, nil
}

func (q *captureQueue) load(path string) error {
	f, err := q.in.file(path)
	if err != nil {
		return err
	}
	a, err := q.in.segments(path, f, q.channel)
	if err != nil {
		return err
	}
	for _, t := range a {
		q.waiting = append(q.waiting, analysis.Capture{Time: f.Recorded, A: t.Record()})
	}
	if q.second == "" {
		return nil
	}
	b, err := q.in.segments(path, f, q.second)
	if err != nil {
		return err
	}
	if a[0].Name == b[0].Name {
		return fmt.Errorf("%s: channel %s cannot be both ends; name end A's with --channel and end B's with --channel-b", path, a[0].Name)
	}
	for i, t := range b {
		c := &q.waiting[i]
		c.B = t.Record()
		c.A.SharedClock, c.B.SharedClock = true, true
	}
	return nil
}

// captures calls each with every capture that the arguments hold. An argument
// is a file, a sequence, a folder or a pattern. Two arguments are ends A and B,
// paired in order, on independent clocks. Any other number are all from end A,
// or with --channel-b from both ends on one clock.
func (in *input) captures(arguments []string, each func(analysis.Capture) error) error {
	a, b, err := in.ends(arguments)
	if err != nil {
		return err
	}
	for count := 0; ; count++ {
		capture, err := a.next()
		if err != nil {
			return err
		}
		if b != nil {
			far, err := b.next()
			if err != nil {
				return err
			}
			if capture.B = far.A; (capture.A == nil) != (capture.B == nil) {
				return fmt.Errorf("%s and %s hold different numbers of captures (one ends after %d), so they cannot be paired", arguments[0], arguments[1], count)
			}
		}
		if capture.A == nil && count == 0 {
			return fmt.Errorf("%s: no waveform is there", arguments[0])
		}
		if capture.A == nil {
			return nil
		}
		if err := each(capture); err != nil {
			return err
		}
	}
}

// ends returns the queue of end A or of both ends, and that of end B if it has files of its own.
func (in *input) ends(arguments []string) (a, b *captureQueue, err error) {
	if len(arguments) != 2 {
		a, err = in.queue(in.channel, in.channelB, arguments...)
		return a, nil, err
	}
	if a, err = in.queue(in.channel, "", arguments[0]); err != nil {
		return nil, nil, err
	}
	b, err = in.queue(cmp.Or(in.channelB, in.channel), "", arguments[1])
	return a, b, err
}

// records returns every record of one end in a file, a sequence, a folder or a pattern.
func (in *input) records(argument string) ([]*analysis.Record, error) {
	q, err := in.queue(in.channel, "", argument)
	if err != nil {
		return nil, err
	}
	var records []*analysis.Record
	for {
		capture, err := q.next()
		switch {
		case err != nil:
			return nil, err
		case capture.A != nil:
			records = append(records, capture.A)
		case records == nil:
			return nil, fmt.Errorf("%s: no waveform is there", argument)
		default:
			return records, nil
		}
	}
}
