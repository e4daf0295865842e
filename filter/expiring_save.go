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

// WriteTo saves a consistent copy of the filter to w, in a format that every later release
// reads. Writers wait only while the copy is made, so a slow w delays nobody.
func (e *Expiring[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(e.image).WriteTo(w) }

// MarshalBinary returns what [Expiring.WriteTo] writes.
func (e *Expiring[T, F]) MarshalBinary() ([]byte, error) { return e.AppendBinary(nil) }

// AppendBinary appends to b what [Expiring.WriteTo] writes.
func (e *Expiring[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(e.image).appendTo(b)
}

// SaveFile saves a consistent copy of the filter at path, by renaming a temporary file, so
// after an error the old file is still there. Calls on one filter run one at a time, so an
// older copy never replaces a newer one. [LoadExpiring] loads the file, and [Filter.SaveFile]
// has the details.
func (e *Expiring[T, F]) SaveFile(path string) error { return saveFileInOrder(&e.saving, path, e) }

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver. The receiver keeps its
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

// ReadExpiring loads a saved [Expiring] from r, with the options and errors of [Read]. The filter
// has the TTL and capacity that it was saved with. The time since the save counts towards each
// key's TTL, by the wall clock or the clock of [WithClock]. If the wall clock is earlier than the
// time of the save, no time is counted.
func ReadExpiring[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Expiring[T, F], error) {
	return readNew[Expiring[T, F]](r, opts)
}

// LoadExpiring loads an [Expiring] from a file that holds it and nothing else, with the
// options and errors of [ReadExpiring].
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
