package filter

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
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

func (image imageFunc) writeCompressed(w io.Writer) (int64, error) {
	im, err := image()
	if err != nil {
		return 0, err
	}
	im.Compressed = true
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

// A loadable is a pointer to a kind of filter.
type loadable interface {
	savedKind() format.Kind
	Bytes() int
	// readBody replaces the filter with the one whose header has just been read. If it fails, it
	// changes nothing.
	readBody(in *format.Reader, h format.Header, c *config.Config) error
}

type pointerTo[Kind any] interface {
	*Kind
	loadable
}

func read(f loadable, in *format.Reader, c *config.Config) error {
	h, err := in.Header(f.savedKind())
	if err != nil {
		return err
	}
	return readRest(f, in, h, c)
}

// readRest is readBody for either form of a file. It refuses a compressed file that describes a filter too large
// for its size, before it builds any table.
func readRest(f loadable, in *format.Reader, h format.Header, c *config.Config) error {
	if !h.Compressed {
		return f.readBody(in, h, c)
	}
	body, err := in.CompressedBody()
	if err != nil {
		return err
	}
	preview := body
	preview.TrustLists = true
	info, err := describeBody(&preview, h)
	if err != nil {
		return err
	}
	const bytesPerOverflowEntry = 192 // in the map of a Rotating, which allocates as it grows
	needed := int64(info.Plan.Bytes) + bytesPerOverflowEntry*int64(h.Spilled)
	if allowed := max(8*in.BytesRead()+1<<20, int64(c.MaxBytes.Value), int64(f.Bytes())); needed > allowed {
		return fault.Incompatible("%d compressed bytes describe a filter of %d bytes: pass WithMaxBytes(%[2]d) to a loader such as Read, or a higher limit if the filter is to grow", in.BytesRead(), needed)
	}
	return f.readBody(&body, h, c)
}

func decode[Kind any, P pointerTo[Kind]](in *format.Reader, opts []Option) (*Kind, error) {
	k := new(Kind)
	if err := read(P(k), in, config.FromOptions(opts)); err != nil {
		return nil, err
	}
	return k, nil
}

func readNew[Kind any, P pointerTo[Kind]](r io.Reader, opts []Option) (*Kind, error) {
	return decode[Kind, P](format.NewStreamReader(r), opts)
}

func loadNew[Kind any, P pointerTo[Kind]](path string, opts []Option) (*Kind, error) {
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

// restore returns the description in a header, if the kind accepts the options.
func restore[T any](h format.Header, kind config.Kind, c *config.Config, maxWidth int, planner core.ResizePlanner) (description[T], error) {
	if err := c.CheckForFile(kind); err != nil {
		return description[T]{}, err
	}
	hasher, g, err := format.Restore[T](h.Spec, c, maxWidth)
	if err != nil {
		return description[T]{}, err
	}
	if d := core.LabelDifference(h.Label, c.Label); d != "" {
		return description[T]{}, fault.Incompatible("the stored filter and WithLabel have %s: make the filter again, or leave the option out", d)
	}
	settings := c.Settings()
	settings.AutoResize, settings.BloomFallback = c.AutoResize || h.AutoResize, c.BloomFallback || h.BloomFallback
	settings.Original, settings.SavedLabel = h.Original, h.Label
	return description[T]{hasher, planner.WithSettings(g.WithCapacity(int(h.Capacity)), settings)}, nil
}

// restoreResizable is restore for the kinds that can be resized. It also checks the table against
// the options.
func restoreResizable[T any](h format.Header, kind config.Kind, c *config.Config, maxWidth int, planner core.ResizePlanner) (description[T], error) {
	d, err := restore[T](h, kind, c, maxWidth, planner)
	if err != nil {
		return d, err
	}
	if h.Bloom {
		d.geometry = d.geometry.AsBloom()
	}
	return d, c.CheckStored(h.Stored(kind, planner.BytesOf(d.geometry)))
}

func (d description[T]) spec() (format.Spec, error) {
	if d.hasher == nil {
		return format.Spec{}, fault.ErrZeroValue
	}
	return format.Describe(d.geometry, d.hasher.Identity())
}

// reloadOptions returns the filter's custom hasher and pairing as options, for
// UnmarshalBinary. Saved data has only their names. It adds the filter's settings.
func (d description[T]) reloadOptions() *config.Config {
	c := new(config.Config)
	if d.hasher == nil {
		return c
	}
	c.SetSettings(d.geometry.Settings())
	if !d.hasher.BuiltIn() {
		c.Hasher.Set(d.hasher)
	}
	if d.geometry.HasCustomPairing() {
		c.Pairing.Set(d.geometry.Pairing())
	}
	return c
}
