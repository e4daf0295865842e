package main

import (
	"bytes"
	"io"

	"github.com/cuckoo/cuckoo/internal/format"
)

// withLabel returns a saved filter with another label. filter.WithLabel would not do, because the command learns
// part of a label from its input, after the filter has been made.
func withLabel(contents io.WriterTo, label string) io.WriterTo {
	return writerTo(func(w io.Writer) (int64, error) {
		r := relabeler{out: format.NewWriter(w), label: label}
		if _, err := contents.WriteTo(&r); err != nil {
			return 0, err
		}
		return r.out.End()
	})
}

// A relabeler passes a saved filter on, with another header and without its final checksum.
type relabeler struct {
	out        *format.Writer
	label      string
	pending    bytes.Buffer
	pastHeader bool
}

func (r *relabeler) Write(p []byte) (int, error) {
	const checksumBytes = 8
	rest := p
	if n := len(p) - checksumBytes; r.pastHeader && n > 0 { // A table is not copied.
		r.out.Bytes(r.pending.Next(r.pending.Len()))
		r.out.Bytes(p[:n])
		rest = p[n:]
	}
	r.pending.Write(rest)
	if !r.pastHeader {
		in := format.NewBytesReader(r.pending.Bytes())
		if h, err := in.Header(format.AnyKind); err == nil { // Otherwise it is not complete yet.
			h.Label, r.pastHeader = r.label, true
			r.out.Bytes(h.Append(nil))
			r.pending.Next(int(in.BytesRead()))
		}
	}
	if r.pastHeader {
		r.out.Bytes(r.pending.Next(max(0, r.pending.Len()-checksumBytes)))
	}
	return len(p), r.out.Err()
}
