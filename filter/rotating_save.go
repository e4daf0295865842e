package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/rotating"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver. The window and generations
// in data replace the receiver's: if they may differ, check [Rotating.Cap] and
// [Rotating.Generations] afterwards.
func (r *Rotating[T, F]) UnmarshalBinary(data []byte) error {
	return read(r, format.NewBytesReader(data), r.state.Load().describe().reloadOptions())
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

func (*Rotating[T, F]) savedKind() format.Kind { return format.KindRotating }

func (r *Rotating[T, F]) readBody(in *format.Reader, h format.Header, c *config.Config) error {
	d, err := restore[T](h, config.Rotating, c, fingerprint.Bits[F](), core.ResizePlanner{})
	if err != nil {
		return err
	}
	ring, err := rotating.Load(in, h, d.geometry)
	if err != nil {
		return err
	}
	plan := sizing.Plan(description[T]{d.hasher, ring.Geometry()}.plan())
	plan.FalsePositiveRate = ring.WorstRate()
	if err := c.CheckStored(config.Stored{Kind: config.Rotating, Plan: plan, Generations: ring.Generations(), Bytes: ring.Bytes()}); err != nil {
		return err
	}
	r.state.Store(newRotatingState(d.hasher, ring))
	return nil
}
