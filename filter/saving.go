package filter

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/osfile"
)

// This file is the part of saving and loading that every kind of filter shares.

// An imager gives what a filter writes.
type imager func() (*format.Image, error)

func (image imager) WriteTo(w io.Writer) (int64, error) {
	im, err := image()
	if err != nil {
		return 0, err
	}
	return im.WriteTo(w)
}

func (image imager) appendTo(b []byte) ([]byte, error) {
	im, err := image()
	if err != nil {
		return b, err
	}
	buf := bytes.NewBuffer(slices.Grow(b, im.Size()))
	_, err = im.WriteTo(buf)
	return buf.Bytes(), err
}

func saveFile(path string, contents io.WriterTo) error {
	if err := osfile.Replace(path, contents); err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return nil
}

// imageOf is the imager of a kind whose table copies itself.
func imageOf[T any, Table interface {
	core.HashSet
	Image(format.Spec) *format.Image
}](s *state[T, Table]) (*format.Image, error) {
	spec, err := s.described().spec()
	if err != nil {
		return nil, err
	}
	return s.table.Image(spec), nil
}

// A loadable is a pointer to a kind of filter. If read fails, it changes nothing.
type loadable[Kind any] interface {
	*Kind
	read(in *format.Reader, c *config.Config) error
}

func decode[Kind any, P loadable[Kind]](in *format.Reader, opts []Option) (*Kind, error) {
	k := new(Kind)
	if err := P(k).read(in, config.Gather(opts)); err != nil {
		return nil, err
	}
	return k, nil
}

func readNew[Kind any, P loadable[Kind]](r io.Reader, opts []Option) (*Kind, error) {
	return decode[Kind, P](format.Stream(r), opts)
}

func loadNew[Kind any, P loadable[Kind]](path string, opts []Option) (*Kind, error) {
	return loadFile(path, func(file *os.File) (*Kind, error) { return decode[Kind, P](format.Whole(file), opts) })
}

func loadFile[Kind any](path string, load func(*os.File) (*Kind, error)) (*Kind, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	k, err := load(file)
	if err != nil {
		return nil, fmt.Errorf("loading %s: %w", path, err)
	}
	return k, nil
}

// open reads the header of a saved filter, and returns what that describes too.
func open[T any](in *format.Reader, kind format.Kind, c *config.Config, maxWidth int) (format.Header, *description[T], error) {
	h, err := in.Header(kind)
	if err != nil {
		return h, nil, err
	}
	hasher, g, err := format.Restore[T](h.Spec, c, maxWidth)
	return h, &description[T]{hasher, g, int(h.Capacity)}, err
}

// checkPlan refuses options that ask for another table, or more, than is stored.
func checkPlan(c *config.Config, stored Plan, generations int) error {
	if p := c.Plan.Value; c.Plan.Given && (p.Buckets != stored.Buckets || p.BucketSize != stored.BucketSize ||
		p.FingerprintBits != stored.FingerprintBits || p.SemiSorted != stored.SemiSorted) {
		return fault.Incompatible("WithPlan asks for %v, and the stored filter has %v: leave the option out", Plan(p), stored)
	}
	const rounding = 1.001 // platforms differ in the last digits
	if c.Rate.Given && !(stored.FalsePositiveRate <= c.Rate.Value*rounding) {
		return fault.Incompatible("WithFalsePositiveRate asks for %g and the stored filter has %.3g: leave the option out", c.Rate.Value, stored.FalsePositiveRate)
	}
	return cmp.Or(format.Agree(c.Buckets, stored.Buckets, "WithBuckets"), format.Agree(c.Generations, generations, "WithGenerations"))
}

func (d *description[T]) spec() (format.Spec, error) {
	if d == nil {
		return format.Spec{}, fault.ErrZero
	}
	return format.Describe(d.geometry, d.hasher.Identity(), d.capacity)
}

// inherited returns, as options, the parts of a filter that saved data can only name.
func (d *description[T]) inherited() *config.Config {
	c := new(config.Config)
	if d != nil && !d.hasher.BuiltIn() {
		c.Hasher.Set(d.hasher)
	}
	if d != nil && d.geometry.HasCustomPairing() {
		c.Pairing.Set(d.geometry.Pairing())
	}
	return c
}
