package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/lockfree"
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
	f, err := readFilter[T, F](wholeOf(data), c.state.Load().described().inherited())
	if err == nil {
		c.adopt(f)
	}
	return err
}

// ReadConcurrent is [Read] for a filter that goroutines share. It takes twice
// the table's memory until it returns.
func ReadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Concurrent[T, F], error) {
	f, err := Read[T, F](r, opts...)
	if err != nil {
		return nil, err
	}
	c := new(Concurrent[T, F])
	c.adopt(f)
	return c, nil
}

func (c *Concurrent[T, F]) adopt(f *Filter[T, F]) {
	s := emptyConcurrent(f.desc)
	s.table.Fill(lockfree.Contents{Data: f.table.Data, Len: f.table.Len, Rejected: f.table.Rejected})
	c.state.Store(s)
}
