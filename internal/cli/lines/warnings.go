package lines

import (
	"bytes"
	"errors"
	"unicode/utf8"
)

// warningChecks detect text that is probably being read with the wrong encoding or line
// ending.
var warningChecks = [...]struct {
	matches func(f Format, text []byte) bool
	err     error
}{
	{
		func(_ Format, text []byte) bool { return !utf8.Valid(text) },
		errors.New("it is not UTF-8, so it matches only identical bytes; name its encoding, as in --encoding windows-1252"),
	},
	{
		func(f Format, text []byte) bool { return f.encoding != nil && bytes.Contains(text, []byte("\ufffd")) },
		errors.New("it has bytes that are invalid in this encoding, and they are all read as the same character; check --encoding"),
	},
	{
		func(f Format, text []byte) bool { return !f.ZeroTerminated && bytes.IndexByte(text, 0) >= 0 },
		errors.New("it contains a NUL; use cuckoo's -z if lines end in NUL, or --encoding for UTF-16 or UTF-32 without a byte-order mark"),
	},
	{
		func(f Format, text []byte) bool {
			return !f.ZeroTerminated && bytes.IndexByte(text, '\r') >= 0 && countLoneCRs(f.TrimEnding(text)) > 0
		},
		errors.New("it contains a CR, which is kept as part of the line because other lines end in LF"),
	},
}

// checkForWarnings reports the first line that matches each of the warningChecks, once per
// input. first and rest together hold the text of the current batch. They are checked
// whole, and the individual lines are checked only after a match.
func (r *Reader) checkForWarnings(first, rest []byte) {
	for i, check := range warningChecks {
		if r.Warn == nil || r.warned[i] || !check.matches(r.Format, first) && !check.matches(r.Format, rest) {
			continue
		}
		for line := 0; line < len(r.batch) && !r.warned[i]; line++ {
			if check.matches(r.Format, r.batch[line]) {
				r.warned[i] = true
				r.Warn(r.ErrorAt(line, check.err))
			}
		}
	}
}
