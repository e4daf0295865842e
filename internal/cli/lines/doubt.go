package lines

import (
	"bytes"
	"errors"
	"unicode/utf8"
)

// doubts are the signs of text that is being read in another way than it was written.
var doubts = [...]struct {
	shows func(f Format, text []byte) bool
	err   error
}{
	{
		func(_ Format, text []byte) bool { return !utf8.Valid(text) },
		errors.New("it is not UTF-8, so only the very same bytes match it; name its encoding, as in --encoding windows-1252"),
	},
	{
		func(f Format, text []byte) bool { return f.encoding != nil && bytes.Contains(text, []byte("\ufffd")) },
		errors.New("it has bytes that the encoding lacks, which all read as one character; check --encoding"),
	},
	{
		func(f Format, text []byte) bool { return !f.Zero && bytes.IndexByte(text, 0) >= 0 },
		errors.New("it holds a NUL; cuckoo's -z reads lines that end so, and --encoding reads UTF-16 or UTF-32 with no mark"),
	},
	{
		func(f Format, text []byte) bool {
			return !f.Zero && bytes.IndexByte(text, '\r') >= 0 && loneCRs(f.Bare(text)) > 0
		},
		errors.New("it holds a CR, which is part of the line since others end in LF"),
	},
}

// doubt warns of each sign once. It looks at the batch line by line only if one of
// the texts that make it up shows a sign.
func (r *Reader) doubt(first, rest []byte) {
	for i, d := range doubts {
		if r.Warn == nil || r.warned[i] || !d.shows(r.Format, first) && !d.shows(r.Format, rest) {
			continue
		}
		for at := 0; at < len(r.batch) && !r.warned[i]; at++ {
			if r.warned[i] = d.shows(r.Format, r.batch[at]); r.warned[i] {
				r.Warn(r.Fault(at, d.err))
			}
		}
	}
}
