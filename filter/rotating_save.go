package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/rotating"
)

func (r *Rotating[T, F]) image() (*format.Image, error) {
	s := r.state.Load()
	spec, err := s.described().spec()
	if err != nil {
		return nil, err
	}
	return s.table.Image(spec), nil
}

// WriteTo is [Filter.WriteTo] of a copy made at one moment. Writers wait while
// that is made, and a slow w holds up nobody.
func (r *Rotating[T, F]) WriteTo(w io.Writer) (int64, error) { return imager(r.image).WriteTo(w) }

// MarshalBinary returns what [Rotating.WriteTo] writes.
func (r *Rotating[T, F]) MarshalBinary() ([]byte, error) { return r.AppendBinary(nil) }

// AppendBinary appends to b what [Rotating.WriteTo] writes.
func (r *Rotating[T, F]) AppendBinary(b []byte) ([]byte, error) { return imager(r.image).appendTo(b) }

// SaveFile is [Filter.SaveFile]. To load the file, open it for [ReadRotating].
func (r *Rotating[T, F]) SaveFile(path string) error { return saveFile(path, r) }

// UnmarshalBinary is [Filter.UnmarshalBinary], in one step.
func (r *Rotating[T, F]) UnmarshalBinary(data []byte) error {
	return r.read(wholeOf(data), r.state.Load().described().inherited())
}

// ReadRotating is [Read] for a saved [Rotating]. It takes twice the tables'
// memory until it returns.
func ReadRotating[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Rotating[T, F], error) {
	loaded := new(Rotating[T, F])
	if err := loaded.read(format.Stream(r), config.Gather(opts)); err != nil {
		return nil, err
	}
	return loaded, nil
}

func (r *Rotating[T, F]) read(in *format.Reader, c *config.Config) error {
	h, d, err := open[T](in, format.KindRotating, rotating.HeaderWords, c, fingerprint.Bits[F]())
	if err != nil {
		return err
	}
	ring, err := rotating.Load(in, h, d.geometry)
	if err != nil {
		return err
	}
	stored := (&description[T]{d.hasher, d.geometry, ring.Share()}).plan()
	stored.FalsePositiveRate = ring.RateAt(ring.Share() * ring.Generations())
	if err := checkPlan(c, stored, ring.Generations()); err != nil {
		return err
	}
	r.state.Store(&rotatingState[T]{description: d, table: ring})
	return nil
}
