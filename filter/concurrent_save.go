package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
)

func (c *Concurrent[T, F]) image() (*format.Image, error) {
	s := c.state.Load()
	spec, err := s.describe().spec()
	if err != nil {
		return nil, err
	}
	snapshot, g, pieces, entries, rejected := s.table.Snapshot()
	im := &format.Image{Snapshot: snapshot, Header: format.Header{Kind: format.KindFilter, Spec: spec.WithSizeOf(g), Entries: uint64(entries), Rejected: uint64(rejected)}}
	im.AddPieces(pieces)
	return im, nil
}

// WriteTo saves a consistent copy of the filter to w, in the same format as a [Filter]. Writers
// wait only while the copy is made, so a slow w delays nobody.
func (c *Concurrent[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(c.image).WriteTo(w) }

// MarshalBinary returns what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) MarshalBinary() ([]byte, error) { return c.AppendBinary(nil) }

// AppendBinary appends to b what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(c.image).appendTo(b)
}

// SaveFile saves a consistent copy of the filter at path, by renaming a temporary file, so
// after an error the old file is still there. Calls on one filter run one at a time, so an
// older copy never replaces a newer one. [LoadConcurrent] loads the file, and
// [Filter.SaveFile] has the details.
func (c *Concurrent[T, F]) SaveFile(path string) error { return saveFileInOrder(&c.saving, path, c) }

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver.
func (c *Concurrent[T, F]) UnmarshalBinary(data []byte) error {
	return c.read(format.NewBytesReader(data), c.state.Load().describe().reloadOptions())
}

// ReadConcurrent loads a saved [Filter] or [Concurrent] from r for concurrent use, with the
// options and errors of [Read].
func ReadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Concurrent[T, F], error) {
	return readNew[Concurrent[T, F]](r, opts)
}

// LoadConcurrent loads a [Concurrent] from a file that holds it and nothing else, with the
// options and errors of [ReadConcurrent].
func LoadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Concurrent[T, F], error) {
	return loadNew[Concurrent[T, F]](path, opts)
}

func (c *Concurrent[T, F]) read(in *format.Reader, options *config.Config) error {
	var f Filter[T, F]
	if err := f.read(in, options); err != nil {
		return err
	}
	c.state.Store(newConcurrentState(f.describe(), f.table.Table))
	return nil
}
