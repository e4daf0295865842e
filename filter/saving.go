package filter

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/osfile"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// This file is the part of saving and loading that every kind of filter shares.

// An imageFunc returns the data that a filter saves.
type imageFunc func() (*format.Image, error)

func (image imageFunc) WriteTo(w io.Writer) (int64, error) {
	im, err := image()
	if err != nil {
		return 0, err
	}
	return im.WriteTo(w)
}

func (image imageFunc) appendTo(b []byte) ([]byte, error) {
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

// saveFileInOrder makes the saves of a shared filter run one at a time. Otherwise one that took
// its copy earlier could rename its file later, and replace a newer one.
func saveFileInOrder(saving *sync.Mutex, path string, contents io.WriterTo) error {
	saving.Lock()
	defer saving.Unlock()
	return saveFile(path, contents)
}

// imageOf returns a copy of a shared filter, ready to be saved.
func imageOf[T any, Table interface {
	sharedTable
	Image(format.Spec) *format.Image
}](s *state[T, Table]) (*format.Image, error) {
	spec, err := s.describe().spec()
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
	if err := P(k).read(in, config.FromOptions(opts)); err != nil {
		return nil, err
	}
	return k, nil
}

func readNew[Kind any, P loadable[Kind]](r io.Reader, opts []Option) (*Kind, error) {
	return decode[Kind, P](format.NewStreamReader(r), opts)
}

func loadNew[Kind any, P loadable[Kind]](path string, opts []Option) (*Kind, error) {
	return loadFile(path, func(file *os.File) (*Kind, error) { return decode[Kind, P](format.NewExactReader(file), opts) })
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

// open reads the header of a saved filter, and returns it with the description in it.
func open[T any](in *format.Reader, kind format.Kind, c *config.Config, maxWidth int) (format.Header, description[T], error) {
	h, err := in.Header(kind)
	if err != nil {
		return h, description[T]{}, err
	}
	hasher, g, err := format.Restore[T](h.Spec, c, maxWidth)
	if err != nil {
		return h, description[T]{}, err
	}
	return h, description[T]{hasher, g.WithCapacity(int(h.Capacity))}, nil
}

// openResizable is open for the kinds that can be resized. It also checks the options, which may
// be for the stored size or for the filter's first.
func openResizable[T any](in *format.Reader, kind format.Kind, c *config.Config, maxWidth int, planner core.ResizePlanner) (h format.Header, d description[T], err error) {
	resizing, err := c.TakeResizing()
	if err != nil {
		return h, d, err
	}
	if h, d, err = open[T](in, kind, c, maxWidth); err != nil {
		return h, d, err
	}
	resizing.Auto, resizing.Original = resizing.Auto || h.AutoResize, h.Original
	d.geometry = d.geometry.WithResizing(resizing)
	if !slices.ContainsFunc(h.PossibleSizes(), func(size core.Size) bool {
		return checkPlan(c, Plan(sizing.NewPlan(size.Shape, h.Buckets, size.Capacity)), 0) == nil
	}) {
		return h, d, checkPlan(c, d.plan(), 0)
	}
	return h, d, config.CheckStoredBytes(resizing.MaxBytes, planner.BytesOf(d.geometry))
}

// checkPlan refuses options that ask for a different table, or a lower rate, than is stored.
func checkPlan(c *config.Config, stored Plan, generations int) error {
	if err := format.CheckBucketOptions(c, sizing.Plan(stored).Shape()); err != nil {
		return err
	}
	if p := c.Plan.Value; c.Plan.Given && (p.Buckets != stored.Buckets || p.BucketSize != stored.BucketSize ||
		p.FingerprintBits != stored.FingerprintBits || p.SemiSorted != stored.SemiSorted) {
		return fault.Incompatible("WithPlan asks for %v, and the stored filter has %v: leave the option out", Plan(p), stored)
	}
	const rounding = 1.001 // platforms differ in the last digits
	if c.Rate.Given && !(stored.FalsePositiveRate <= c.Rate.Value*rounding) {
		return fault.Incompatible("WithFalsePositiveRate asks for %g and the stored filter has %.3g: leave the option out to accept that rate, or make a new filter", c.Rate.Value, stored.FalsePositiveRate)
	}
	return cmp.Or(format.CheckOption(c.Buckets, stored.Buckets, "WithBuckets"), format.CheckOption(c.Generations, generations, "WithGenerations"))
}

func (d description[T]) spec() (format.Spec, error) {
	if d.hasher == nil {
		return format.Spec{}, fault.ErrZeroValue
	}
	return format.Describe(d.geometry, d.hasher.Identity())
}

// reloadOptions returns the filter's custom hasher and pairing as options, for
// UnmarshalBinary. Saved data has only their names. It adds the filter's options for resizing.
func (d description[T]) reloadOptions() *config.Config {
	c := new(config.Config)
	if d.hasher == nil {
		return c
	}
	r := d.geometry.Resizing()
	c.AutoResize, c.MaxBytes = r.Auto, config.Setting[int]{Value: r.MaxBytes, Given: r.MaxBytes != 0}
	if !d.hasher.BuiltIn() {
		c.Hasher.Set(d.hasher)
	}
	if d.geometry.HasCustomPairing() {
		c.Pairing.Set(d.geometry.Pairing())
	}
	return c
}
