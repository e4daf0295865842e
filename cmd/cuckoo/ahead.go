package main

import "github.com/cuckoo/cuckoo/internal/cli/lines"

// A parcel is a copy of a batch, less some lines that are known to be repeats.
type parcel struct {
	lines, keys [][]byte
	known       int // lines left out
	text        []byte
}

func (p *parcel) keep(b []byte) []byte {
	p.text = append(p.text, b...)
	return p.text[len(p.text)-len(b):]
}

func (p *parcel) fill(b batch, f lines.Format, known []bool) {
	*p = parcel{lines: p.lines[:0], keys: p.keys[:0], text: p.text[:0]}
	for i, key := range b.keys {
		if known != nil && known[i] {
			p.known++
			continue
		}
		line := p.keep(b.lines[i])
		if bare := f.Bare(line); len(key) == len(bare) {
			key = bare
		} else {
			key = p.keep(key)
		}
		p.lines, p.keys = append(p.lines, line), append(p.keys, key)
	}
}

// readAhead is read with a second CPU, which also leaves out what seen has already,
// unless that is nil. If fn fails, the reader is left blocked.
func (in *input) readAhead(paths []string, seen *growing, fn func(*parcel) error) (err error) {
	const parcels = 4
	empty, full := make(chan *parcel, parcels), make(chan *parcel, parcels)
	for range parcels {
		empty <- new(parcel)
	}
	var readErr error
	go func() {
		defer close(full)
		var known []bool
		readErr = in.read(paths, func(b batch) error {
			p := <-empty
			if seen != nil {
				known = seen.ContainsBatch(known[:0], b.keys)
			}
			p.fill(b, in.format, known)
			full <- p
			return nil
		})
	}()
	for p := range full {
		if err := fn(p); err != nil {
			in.bar.clear()
			return err
		}
		empty <- p
	}
	return readErr
}
