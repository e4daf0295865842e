package filter

import (
	"io"
	"math"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

func (f *Filter[T, F]) image() (*format.Image, error) {
	spec, err := f.describe().spec()
	if err != nil {
		return nil, err
	}
	im := &format.Image{Header: format.Header{
		Kind: format.KindFilter, Spec: spec, Entries: uint64(f.table.Len()), Rejected: uint64(f.table.Rejected()),
	}}
	im.AddTable(f.table.Data())
	return im, nil
}

// WriteTo saves the filter to w, straight from its table, in a form that every
// later release reads on any architecture. It counts as a reader of the filter.
// A filter that uses [hashing.MapHash] cannot be saved and gets [ErrInvalid].
func (f *Filter[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(f.image).WriteTo(w) }

// MarshalBinary returns what [Filter.WriteTo] writes.
func (f *Filter[T, F]) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends to b what [Filter.WriteTo] writes.
func (f *Filter[T, F]) AppendBinary(b []byte) ([]byte, error) { return imageFunc(f.image).appendTo(b) }

// SaveFile saves the filter at path, by renaming a temporary file in the same
// folder. After an error the old file is there. After a crash the old or the new
// one is, whole, except on Windows, where a rename is not atomic.
//
// It removes the temporary files of earlier saves to path whose process was killed.
//
// The file keeps its permissions, its ACL on Linux, and where the process may
// its owner and group. For a device, a pipe or /dev/stdout, use [Filter.WriteTo].
func (f *Filter[T, F]) SaveFile(path string) error { return saveFile(path, f) }

// UnmarshalBinary replaces the filter with a copy of the one in data, or on an
// error leaves it as it was. It works on a zero Filter. Data that needs a
// SipHash key, or a hasher or pairing of your own, takes it from the receiver.
// A receiver that has [WithAutoResize] or [WithMaxBytes] keeps them.
func (f *Filter[T, F]) UnmarshalBinary(data []byte) error {
	return f.read(format.NewBytesReader(data), f.describe().reloadOptions())
}

// Read loads a saved [Filter] or [Concurrent], and reads nothing past its last
// byte. It goes on exactly as the filter that was saved would.
//
// [hashing.XXH3] and the built-in pairings come back by themselves; pass any
// other hasher or pairing again. Other options must agree with the data or, if the
// filter was resized, be those that first made it. [WithAutoResize] and [WithMaxBytes] may be added.
// Data with 2 or 8 slots per bucket does not record whether it was resized from 4, so unless
// [WithBucketSize] is given, the rate that it would have had with 4 slots is accepted too.
//
// Damaged data gets [ErrCorrupt], and data that needs another T, F, option or
// release gets [ErrIncompatible]. Errors from r are returned as they are. If r
// ends before the first byte, as after the last of several filters, the error
// matches [io.EOF] as well as ErrCorrupt.
//
// Memory follows the bytes that arrive, whatever the data claims. A table of 8
// million buckets or more is checked by goroutines, which end before Read does.
func Read[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Filter[T, F], error) {
	return readNew[Filter[T, F]](r, opts)
}

// LoadFile loads a [Filter] from a file that holds it and nothing else, with the options and
// errors of [Read]. It reads straight into the new table.
func LoadFile[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Filter[T, F], error) {
	return loadNew[Filter[T, F]](path, opts)
}

func (f *Filter[T, F]) read(in *format.Reader, c *config.Config) error {
	h, d, err := openResizable[T](in, format.KindFilter, c, fingerprint.Bits[F](), core.ResizePlanner{})
	if err != nil {
		return err
	}
	g, entries, rejected := d.geometry, h.Entries, h.Rejected
	if err := checkCounts(h, g); err != nil {
		return err
	}
	data, err := in.Table(g.Layout(), g.Buckets(), entries)
	if err != nil {
		return err
	}
	if err := in.End(); err != nil {
		return err
	}
	f.table = core.NewKeyTable(core.TableOver(g, data, int(entries), int(min(rejected, math.MaxInt))), d.hasher)
	return nil
}

func checkCounts(h format.Header, g *core.Geometry) error {
	if entries, rejected := h.Entries, h.Rejected; max(h.Capacity, entries) > g.TotalSlots() || rejected > math.MaxInt64 {
		return fault.Corrupt("%d slots cannot have a capacity of %d, %d entries and %d refusals", g.TotalSlots(), h.Capacity, entries, rejected)
	}
	return nil
}
