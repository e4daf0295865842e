package filter

import (
	"cmp"
	"io"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
)

func (g *Growing[T]) image() (*format.Image, error) { return imageOf(g.state.Load()) }

// WriteTo saves a consistent copy of the filter to w, in a format that every later release
// reads. Writers wait only while the copy is made, so a slow w delays nobody.
func (g *Growing[T]) WriteTo(w io.Writer) (int64, error) { return imageFunc(g.image).WriteTo(w) }

// MarshalBinary returns what [Growing.WriteTo] writes.
func (g *Growing[T]) MarshalBinary() ([]byte, error) { return g.AppendBinary(nil) }

// AppendBinary appends to b what [Growing.WriteTo] writes.
func (g *Growing[T]) AppendBinary(b []byte) ([]byte, error) { return imageFunc(g.image).appendTo(b) }

// SaveFile saves a consistent copy of the filter at path, by renaming a temporary file, so
// after an error the old file is still there. Calls on one filter run one at a time, so an
// older copy never replaces a newer one. [LoadGrowing] loads the file, and [Filter.SaveFile]
// has the details.
func (g *Growing[T]) SaveFile(path string) error { return saveFileInOrder(&g.saving, path, g) }

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver.
func (g *Growing[T]) UnmarshalBinary(data []byte) error {
	s := g.state.Load()
	c := s.describe().reloadOptions()
	if s != nil && s.table.MaxBytes() != 0 {
		c.MaxBytes.Set(s.table.MaxBytes())
	}
	return g.read(format.NewBytesReader(data), c)
}

// ReadGrowing loads a saved [Growing] from r, with the options and errors of [Read].
func ReadGrowing[T hashing.Hashable](r io.Reader, opts ...Option) (*Growing[T], error) {
	return readNew[Growing[T]](r, opts)
}

// LoadGrowing loads a [Growing] from a file that holds it and nothing else, with the options
// and errors of [ReadGrowing].
func LoadGrowing[T hashing.Hashable](path string, opts ...Option) (*Growing[T], error) {
	return loadNew[Growing[T]](path, opts)
}

func (g *Growing[T]) read(in *format.Reader, c *config.Config) error {
	maxBytes, err := c.TakeMaxBytes()
	if err = cmp.Or(err, growing.CheckSizeOptions(c)); err != nil {
		return err
	}
	h, d, err := open[T](in, format.KindGrowing, c, bucket.MaxWidth)
	if err != nil {
		return err
	}
	stored := d.plan()
	stored.FalsePositiveRate = growing.WorstRate(stored.FingerprintBits, stored.BucketSize)
	if err := checkPlan(c, stored, 0); err != nil {
		return err
	}
	tree, err := growing.Load(in, h, d.geometry, maxBytes)
	if err == nil {
		g.state.Store(newGrowingState(d.hasher, tree))
	}
	return err
}
