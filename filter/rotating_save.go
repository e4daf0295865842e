package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/rotating"
)

func (r *Rotating[T, F]) image() (*format.Image, error) { return imageOf(r.state.Load()) }

// WriteTo saves a consistent copy of the filter to w, in a format that every later release
// reads. Writers wait only while the copy is made, so a slow w delays nobody.
func (r *Rotating[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(r.image).WriteTo(w) }

// MarshalBinary returns what [Rotating.WriteTo] writes.
func (r *Rotating[T, F]) MarshalBinary() ([]byte, error) { return r.AppendBinary(nil) }

// AppendBinary appends to b what [Rotating.WriteTo] writes.
func (r *Rotating[T, F]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(r.image).appendTo(b)
}

// SaveFile saves a consistent copy of the filter at path, by renaming a temporary file, so
// after an error the old file is still there. Calls on one filter run one at a time, so an
// older copy never replaces a newer one. [LoadRotating] loads the file, and [Filter.SaveFile]
// has the details.
func (r *Rotating[T, F]) SaveFile(path string) error { return saveFileInOrder(&r.saving, path, r) }

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver. The window and generations
// in data replace the receiver's: if they may differ, check [Rotating.Cap] and
// [Rotating.Generations] afterwards.
func (r *Rotating[T, F]) UnmarshalBinary(data []byte) error {
	return r.read(format.NewBytesReader(data), r.state.Load().describe().reloadOptions())
}

// ReadRotating loads a saved [Rotating] from r, with the options and errors of [Read].
func ReadRotating[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Rotating[T, F], error) {
	return readNew[Rotating[T, F]](r, opts)
}

// LoadRotating loads a [Rotating] from a file that holds it and nothing else, with the options
// and errors of [ReadRotating].
func LoadRotating[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Rotating[T, F], error) {
	return loadNew[Rotating[T, F]](path, opts)
}

func (r *Rotating[T, F]) read(in *format.Reader, c *config.Config) error {
	h, d, err := open[T](in, format.KindRotating, c, fingerprint.Bits[F]())
	if err != nil {
		return err
	}
	ring, err := rotating.Load(in, h, d.geometry)
	if err != nil {
		return err
	}
	stored := description[T]{d.hasher, ring.Geometry()}.plan()
	stored.FalsePositiveRate = ring.Geometry().FalsePositiveRate(ring.InsertsPerGeneration() * ring.Generations())
	if err := checkPlan(c, stored, ring.Generations()); err != nil {
		return err
	}
	r.state.Store(newRotatingState(d.hasher, ring))
	return nil
}
