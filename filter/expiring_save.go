package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
)

func (e *Expiring[T, F]) image() (*format.Image, error) { return imageOf(e.state.Load()) }

// WriteTo is [Filter.WriteTo] of a copy made at one moment. Writers wait while
// that is made, and a slow w holds up nobody.
func (e *Expiring[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(e.image).WriteTo(w) }

// MarshalBinary returns what [Expiring.WriteTo] writes.
func (e *Expiring[T, F]) MarshalBinary() ([]byte, error) { return e.AppendBinary(nil) }

// AppendBinary appends to b what [Expiring.WriteTo] writes.
func (e *Expiring[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(e.image).appendTo(b)
}

// SaveFile is [Filter.SaveFile]. [LoadExpiring] loads the file.
func (e *Expiring[T, F]) SaveFile(path string) error { return saveFileInOrder(&e.saving, path, e) }

// UnmarshalBinary is [Filter.UnmarshalBinary], in one step. The receiver keeps its
// clock, but the TTL and capacity in data replace its own: if they may differ, check
// [Expiring.TTL] and [Expiring.Cap] afterwards.
func (e *Expiring[T, F]) UnmarshalBinary(data []byte) error {
	s := e.state.Load()
	c := s.describe().reloadOptions()
	if s != nil && s.table.Clock() != nil {
		c.Clock.Set(s.table.Clock())
	}
	return e.read(format.NewBytesReader(data), c)
}

// ReadExpiring is [Read] for a saved [Expiring], whose TTL and capacity it keeps. The
// time since it was saved counts, by the wall clock or that of [WithClock]. If the
// saver's wall clock was ahead, none does.
func ReadExpiring[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Expiring[T, F], error) {
	return readNew[Expiring[T, F]](r, opts)
}

// LoadExpiring is [ReadExpiring] of a file that holds one filter and nothing else.
func LoadExpiring[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Expiring[T, F], error) {
	return loadNew[Expiring[T, F]](path, opts)
}

func (e *Expiring[T, F]) read(in *format.Reader, c *config.Config) error {
	clock, err := c.TakeClock()
	if err != nil {
		return err
	}
	c.Plan.Value.SemiSorted = c.Plan.Value.BucketSize == 4 // The filter chooses that for itself.
	h, d, err := openResizable[T](in, format.KindExpiring, c, fingerprint.Bits[F](), expiring.ResizePlanner)
	if err != nil {
		return err
	}
	table, err := expiring.Load(in, h, d.geometry, clock)
	if err == nil {
		e.state.Store(newExpiringState(d.hasher, table))
	}
	return err
}
