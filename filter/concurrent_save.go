package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
)

// WriteTo saves a [Concurrent.Snapshot], so a slow w holds up nobody. What it
// writes is a saved [Filter].
func (c *Concurrent[T, F]) WriteTo(w io.Writer) (int64, error) { return c.Snapshot().WriteTo(w) }

// MarshalBinary returns what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) MarshalBinary() ([]byte, error) { return c.AppendBinary(nil) }

// AppendBinary appends to b what [Concurrent.WriteTo] writes.
func (c *Concurrent[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return c.Snapshot().AppendBinary(b)
}

// SaveFile is [Filter.SaveFile] of a [Concurrent.Snapshot].
func (c *Concurrent[T, F]) SaveFile(path string) error { return saveFile(path, c) }

// UnmarshalBinary is [Filter.UnmarshalBinary], in one step.
func (c *Concurrent[T, F]) UnmarshalBinary(data []byte) error {
	return c.read(format.NewBytesReader(data), c.state.Load().describe().reloadOptions())
}

// ReadConcurrent is [Read] for a filter that goroutines share. It takes twice
// the table's memory until it returns.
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
	s := emptyConcurrent(f.describe())
	s.table.Fill(f.table)
	c.state.Store(s)
	return nil
}
