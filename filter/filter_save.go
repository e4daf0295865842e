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
	"github.com/cuckoo/cuckoo/internal/osfile"
)

func (f *Filter[T, F]) image() (*format.Image, error) {
	spec, err := f.describe().spec()
	if err != nil {
		return nil, err
	}
	im := &format.Image{Header: format.Header{
		Kind: format.KindFilter, Spec: spec, Entries: uint64(f.table.Len()), Rejected: uint64(f.table.Rejected()),
	}}
	im.AddTable(format.TableOf(f.table.Geometry(), im.Entries), f.table.Spans()...)
	return im, nil
}

// WriteTo saves the filter to w, in a format that every later release reads on any architecture. It
// writes straight from the table, so it may run concurrently with lookups but not with writes. It
// returns [ErrInvalid] if the filter uses [hashing.MapHash].
func (f *Filter[T, F]) WriteTo(w io.Writer) (int64, error) { return imageFunc(f.image).WriteTo(w) }

// WriteCompressed is WriteTo in a form whose size follows the number of keys, not the size of the table. A full
// filter takes about two bits per key less. Writing and loading take about as long as inserting the keys. The loaded
// filter is Equal to this one, but may have its fingerprints in other places.
//
// Every loader reads this form, except [View] and [MapFile]. A small file can describe a huge table, so a loader
// builds a filter of at most 8 times the file's size plus 1 MB. For a larger one it returns [ErrIncompatible], unless
// you allow more with [WithMaxBytes], which then also limits its growth. UnmarshalBinary also allows the size of its receiver.
func (f *Filter[T, F]) WriteCompressed(w io.Writer) (int64, error) {
	return imageFunc(f.image).writeCompressed(w)
}

// MarshalBinary returns what [Filter.WriteTo] writes.
func (f *Filter[T, F]) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends to b what [Filter.WriteTo] writes.
func (f *Filter[T, F]) AppendBinary(b []byte) ([]byte, error) { return imageFunc(f.image).appendTo(b) }

// SaveFile saves the filter at path. It writes a temporary file in the same folder, and then
// renames it. If it returns an error, the old file is unchanged. After a crash, path has either the
// complete old file or the complete new one, except on Windows, where a rename is not atomic.
//
// It removes any temporary files that were left by a process that was killed while saving to path.
//
// The new file gets the permissions of the old one, its ACL on Linux, and its owner and group if
// the process is allowed to set them. For a device, a pipe or /dev/stdout, use [Filter.WriteTo].
func (f *Filter[T, F]) SaveFile(path string) error { return osfile.Replace(path, f) }

// UnmarshalBinary replaces the filter with a copy of the saved one in data. After an error the
// filter is unchanged. It works on a zero Filter. If the data needs a SipHash key, or a hasher or
// pairing of your own, it takes that from the receiver. The receiver keeps its other options, such as
// [WithMaxBytes]. That includes [WithAutoResize] and [WithBloomFallback] if it got them from earlier data.
func (f *Filter[T, F]) UnmarshalBinary(data []byte) error {
	return read(f, format.NewBytesReader(data), f.describe().reloadOptions())
}

// Read loads a saved [Filter] or [Concurrent] from r, and does not read past the filter's last
// byte. The result behaves exactly like the filter that was saved or, if that was compressed, is Equal to it.
//
// [hashing.XXH3] and the built-in pairings are restored automatically. Any other hasher or pairing
// must be passed as an option. You can add any option that the kind's constructor accepts, such as
// [WithAutoResize]. Options for the size and layout are not needed. If you pass them, the saved filter must
// satisfy them, either as it is now or as it was before any resize. Data with 2 or 8 slots per bucket does not
// record whether it was resized from 4. So unless you pass [WithBucketSize], Read also accepts the false positive
// rate that the filter would have had with 4 slots.
//
// Read returns [ErrCorrupt] for damaged data, and [ErrIncompatible] for data that needs another T,
// F, option or release. Errors from r are returned unchanged. If r has no more bytes at all, the
// error matches [io.EOF] as well as ErrCorrupt, so you can read several filters from one stream.
//
// Memory is allocated as bytes arrive, so a damaged header cannot cause a huge allocation. A table
// of 8 million buckets or more is verified by several goroutines, which finish before Read returns.
func Read[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Filter[T, F], error) {
	return readNew[Filter[T, F]](r, opts)
}

// LoadFile loads a [Filter] from a file that holds it and nothing else, with the options and
// errors of [Read]. It reads straight into the new table.
func LoadFile[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Filter[T, F], error) {
	return loadNew[Filter[T, F]](path, opts)
}

func (*Filter[T, F]) savedKind() format.Kind { return format.KindFilter }

func (f *Filter[T, F]) readBody(in *format.Reader, h format.Header, c *config.Config) error {
	d, err := restoreResizable[T](h, config.Filter, c, fingerprint.Bits[F](), core.ResizePlanner{})
	if err != nil {
		return err
	}
	g, entries, rejected := d.geometry, h.Entries, h.Rejected
	if err := checkCounts(h, g); err != nil {
		return err
	}
	data, err := in.Table(format.TableOf(g, entries))
	if err != nil {
		return err
	}
	if err := in.End(); err != nil {
		return err
	}
	f.table = core.NewKeyTable(core.TableOver(g, data, int(min(entries, core.MaxBloomLen)), int(min(rejected, math.MaxInt))), d.hasher)
	return nil
}

func checkCounts(h format.Header, g *core.Geometry) error {
	if entries, rejected := h.Entries, h.Rejected; h.Capacity > g.TotalSlots() || entries > g.TotalSlots() && !h.Bloom || max(entries, rejected) > math.MaxInt64 {
		return fault.Corrupt("%d slots cannot have a capacity of %d, %d entries and %d failed inserts", g.TotalSlots(), h.Capacity, entries, rejected)
	}
	return nil
}
