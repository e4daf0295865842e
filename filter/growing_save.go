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

// WriteTo is [Filter.WriteTo] of a copy made at one moment. Writers wait while
// that is made, and a slow w holds up nobody.
func (g *Growing[T]) WriteTo(w io.Writer) (int64, error) { return imageFunc(g.image).WriteTo(w) }

// MarshalBinary returns what [Growing.WriteTo] writes.
func (g *Growing[T]) MarshalBinary() ([]byte, error) { return g.AppendBinary(nil) }

// AppendBinary appends to b what [Growing.WriteTo] writes.
func (g *Growing[T]) AppendBinary(b []byte) ([]byte, error) { return imageFunc(g.image).appendTo(b) }

// SaveFile is [Filter.SaveFile]. [LoadGrowing] loads the file.
func (g *Growing[T]) SaveFile(path string) error { return saveFileInOrder(&g.saving, path, g) }

// UnmarshalBinary is [Filter.UnmarshalBinary], in one step.
func (g *Growing[T]) UnmarshalBinary(data []byte) error {
	s := g.state.Load()
	c := s.describe().reloadOptions()
	if s != nil && s.table.MaxBytes() != 0 {
		c.MaxBytes.Set(s.table.MaxBytes())
	}
	return g.read(format.NewBytesReader(data), c)
}

// ReadGrowing is [Read] for a saved [Growing].
func ReadGrowing[T hashing.Hashable](r io.Reader, opts ...Option) (*Growing[T], error) {
	return readNew[Growing[T]](r, opts)
}

// LoadGrowing is [ReadGrowing] of a file that holds one filter and nothing else.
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
