package filter

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// CopyFrom replaces the filter's contents with those of src, without allocating a new table. It
// returns [ErrIncompatible] if the two filters differ in table size, layout, pairing or hasher, or have
// two different labels. If src has become a Bloom filter, so does the copy, which then has [WithBloomFallback].
func (f *Filter[T, F]) CopyFrom(src *Filter[T, F]) error {
	if err := f.compatible(src); err != nil {
		return err
	}
	if to, from := f.Plan(), src.Plan(); to.BucketSize != from.BucketSize {
		return fault.Incompatible("the filters have buckets of %d slots and of %d: use Clone", to.BucketSize, from.BucketSize)
	} else if to.SemiSorted != from.SemiSorted {
		return fault.Incompatible("one filter is semi-sorted and the other is not: use Clone")
	}
	defer f.table.UpdateLookup(f.table.Geometry())
	f.table.CopyFrom(&src.table.Table)
	return nil
}

// Merge adds all the keys of src to the filter. It keeps every copy, as [Filter.Insert] does, so
// the keys of both filters can be deleted afterwards. If they do not all fit, it returns [ErrFull]
// or [ErrTooManyCopies] and changes nothing. It works on a temporary copy of the table. To merge
// two full filters, call [Filter.Resize] first, or use [WithAutoResize].
//
// The filters may differ in slots per bucket and in semi-sorting. If they differ in the number of
// buckets, the fingerprint width, the pairing or the hasher, or have two different labels, it returns
// [ErrIncompatible]. If src has become a Bloom filter, the filter becomes one too. For that it needs
// [WithBloomFallback], and the same slots per bucket and semi-sorting as src, or [WithAutoResize] to
// reach them.
func (f *Filter[T, F]) Merge(src *Filter[T, F]) error { return f.merge(src, core.OpInsert) }

// MergeUnique inserts the keys of src that the filter does not appear to contain, which gives
// the union of two sets. If they do not fit, it returns [ErrFull] and changes nothing. As
// after [Filter.InsertUnique], do not delete keys from the result. The filters must match as
// for [Filter.Merge].
func (f *Filter[T, F]) MergeUnique(src *Filter[T, F]) error { return f.merge(src, core.OpInsertUnique) }

// Intersect removes the keys that src does not contain. A key that is in both filters is always
// kept. A key that is only in f is kept if it is a false positive in src. The filters must match as
// for [Filter.Merge], and neither may have become a Bloom filter.
func (f *Filter[T, F]) Intersect(src *Filter[T, F]) error {
	if err := f.compatible(src); err != nil {
		return err
	}
	return f.table.Intersect(&src.table.Table)
}

// Equal reports whether two filters match as for [Filter.Merge] and store the same fingerprints,
// regardless of which of its two buckets each is in. Equal filters give the same [Filter.Count] for
// every key. Two zero Filters are equal. Filters that have become Bloom filters are equal if their bits are.
func (f *Filter[T, F]) Equal(other *Filter[T, F]) bool {
	if other != nil && f.table.Hasher == nil && other.table.Hasher == nil {
		return true
	}
	return f.compatible(other) == nil && f.table.Equal(&other.table.Table)
}

func (f *Filter[T, F]) merge(src *Filter[T, F], op core.Op) error {
	if err := f.compatible(src); err != nil {
		return err
	}
	defer f.table.UpdateLookup(f.table.Geometry())
	err := f.table.Merge(&src.table.Table, op)
	if err == nil || errors.Is(err, ErrIncompatible) {
		return err
	}
	advice := ""
	if errors.Is(err, ErrFull) && !f.table.Geometry().Settings().AutoResize {
		advice = ": call Resize first, or use WithAutoResize"
	}
	return fmt.Errorf("%w: cannot merge %d keys into a filter that has %d and was made for %d%s", err, src.Len(), f.Len(), f.Cap(), advice)
}

func (f *Filter[T, F]) compatible(src *Filter[T, F]) error {
	if src == nil || src.table.Hasher == nil || f.table.Hasher == nil {
		return fault.Invalid("a filter is nil or the zero value: make both with New")
	}
	to, from := f.table.Geometry(), src.table.Geometry()
	labels := core.LabelDifference(to.Settings().Label(), from.Settings().Label())
	if d := cmp.Or(to.Difference(from), f.table.Hasher.Identity().Difference(src.table.Hasher.Identity()), labels); d != "" {
		return fault.Incompatible("the filters have %s", d)
	}
	return nil
}
