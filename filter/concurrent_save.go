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

// WriteTo saves a [Concurrent.Snapshot], so a slow w holds up nobody. What it
// writes is a saved [Filter].
func (c *Concurrent[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(c.image).WriteTo(w) }

// MarshalBinary returns what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) MarshalBinary() ([]byte, error) { return c.AppendBinary(nil) }

// AppendBinary appends to b what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(c.image).appendTo(b)
}

// SaveFile is [Filter.SaveFile] of a copy made at one moment. Calls on one filter run one at
// a time, so an older copy never replaces a newer one.
func (c *Concurrent[T, F]) SaveFile(path string) error { return saveFileInOrder(&c.saving, path, c) }

// UnmarshalBinary is [Filter.UnmarshalBinary], in one step.
func (c *Concurrent[T, F]) UnmarshalBinary(data []byte) error {
	return c.read(format.NewBytesReader(data), c.state.Load().describe().reloadOptions())
}

// ReadConcurrent is [Read] for a filter that goroutines share.
func ReadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Concurrent[T, F], error) {
	return readNew[Concurrent[T, F]](r, opts)
}

// LoadConcurrent is [ReadConcurrent] of a file that holds one filter and nothing else.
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
