package filter

import (
	"cmp"
	"io"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// WriteDiff writes the changes that turn base into f, for [Filter.ApplyDiff]. The two must match as for
// [Filter.Merge], and neither may have become a Bloom filter. They may have been built separately, and f may have
// been resized.
//
// The diff's size follows the number of keys that differ. If that would be longer, or if f is so full that a receiver
// might find no room for the new keys, the diff holds the whole of f instead. It is never much larger than what [Filter.WriteCompressed] writes.
func (f *Filter[T, F]) WriteDiff(w io.Writer, base *Filter[T, F]) (int64, error) {
	if err := f.compatible(base); err != nil {
		return 0, err
	}
	if f.Stats().Bloom || base.Stats().Bloom {
		return 0, core.BloomError(fault.Incompatible, "write a diff of")
	}
	spec, err := f.describe().spec()
	if err != nil {
		return 0, err
	}
	return format.DiffImage(spec, &base.table.Table, &f.table.Table).WriteTo(w)
}

// ApplyDiff makes the changes that [Filter.WriteDiff] wrote, and does not read past their last byte. The filter is
// then Equal to the one that wrote them, and has its capacity and slots per bucket. It keeps its own options and label.
//
// If the filter is not Equal to the diff's base, ApplyDiff returns [ErrIncompatible]. If it is Equal to the
// result instead, the error is [ErrAlreadyApplied]. A damaged diff gives [ErrCorrupt]. After any error, nothing has changed.
//
// It is a write, so lookups beside it need a lock, or a clone that is swapped in afterwards. It reads the whole
// table once, and needs a second one only if the diff resizes the filter or holds all of it.
func (f *Filter[T, F]) ApplyDiff(r io.Reader) error {
	old := f.table.Geometry()
	if old == nil {
		return fault.ErrZeroValue
	}
	if old.IsBloom() {
		return core.BloomError(fault.Incompatible, "apply a diff to")
	}
	in := format.NewStreamReader(r)
	h, err := in.Header(format.KindDiff)
	if err != nil {
		return err
	}
	body, err := in.CompressedBody()
	if err != nil {
		return err
	}
	g, err := f.geometryAfter(h)
	if err != nil {
		return err
	}
	defer f.table.UpdateLookup(old)
	return format.ApplyDiff(&f.table.Table, g, h, &body)
}

// geometryAfter returns the geometry that the filter has once it has applied a diff.
func (f *Filter[T, F]) geometryAfter(h format.Header) (*core.Geometry, error) {
	old := f.table.Geometry()
	if h.Buckets != old.Buckets() || h.Shape.Width != old.Shape().Width {
		return nil, fault.Incompatible("the diff is for %d buckets with fingerprints of %d bits, and the filter has %d with %d bits", h.Buckets, h.Shape.Width, old.Buckets(), old.Shape().Width)
	}
	if d := cmp.Or(h.Pairing.Difference(old.PairingID()), f.table.Hasher.Mismatch(h.Hasher), core.LabelDifference(h.Label, old.Settings().Label())); d != "" {
		return nil, fault.Incompatible("the diff and the filter have %s", d)
	}
	if err := h.CheckPlatform(); err != nil {
		return nil, err
	}
	g, settings := core.NewGeometry(h.Shape, h.Buckets, old.Pairing()).WithCapacity(int(h.Capacity)), old.Settings()
	if settings.MaxBytes != 0 && g.Bytes() > uint64(settings.MaxBytes) {
		return nil, fault.Incompatible("the diff makes the filter larger than WithMaxBytes(%d) allows: allow %d bytes", settings.MaxBytes, g.Bytes())
	}
	if h.Shape != old.Shape() || g.Capacity() != old.Capacity() {
		settings.Original = cmp.Or(settings.Original, core.Size{Shape: old.Shape(), Capacity: uint64(old.Capacity())})
	}
	return core.ResizePlanner{}.WithSettings(g, settings), checkCounts(h, g)
}
