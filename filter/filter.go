package filter

import (
	"sync"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A Filter remembers keys of type T by fingerprints no wider than F.
//
// Like a map, it allows many readers or one writer at a time. Operations on one
// key take constant time on average and allocate nothing. Make one with [New]
// or load one. The zero Filter is empty, and refuses inserts with [ErrInvalid].
//
// Do not copy a Filter, since both would write to one table: use [Filter.Clone].
type Filter[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	_ [0]sync.Mutex // makes go vet report a copy
	jsonNeedsPointer
	capacity int
	hasher   *keyhash.Hasher[T]
	contains func(*core.Table, T) bool
	table    core.Table
}

func newFilter[T any, F fingerprint.Fingerprint](d *description[T], t core.Table) *Filter[T, F] {
	f := new(Filter[T, F])
	f.set(d, t)
	return f
}

func (f *Filter[T, F]) set(d *description[T], t core.Table) {
	f.capacity, f.hasher, f.contains, f.table = d.capacity, d.hasher, core.ContainsFunc(d.geometry, d.hasher), t
}

// describe builds the description on demand. A Filter does not store one, because a
// program may keep very many small filters.
func (f *Filter[T, F]) describe() *description[T] {
	if f.hasher == nil {
		return nil
	}
	return &description[T]{f.hasher, f.table.Geometry(), f.capacity}
}

// New returns an empty filter that is sure to hold capacity distinct keys, and
// allocates its whole table. Unless an option narrows them, fingerprints have
// the width of F: at capacity, uint8 gives 3 % false positives, uint16 0.012 %.
//
// A request that cannot be met, or a T that cannot be hashed, gets [ErrInvalid].
// A table that is larger than memory ends the process, so check the size with
// [Constrain] first if the capacity comes from untrusted input.
func New[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, opts ...Option) (*Filter[T, F], error) {
	d, err := newDescription[T](capacity, fingerprint.Bits[F](), opts)
	if err != nil {
		return nil, err
	}
	return newFilter[T, F](d, core.NewTable(d.geometry)), nil
}

// Insert stores one more copy of key, so that each Insert can be undone by one
// [Filter.Delete]. It returns [ErrFull] or [ErrTooManyCopies] if there is no
// room, and then no stored key has changed. Copies take room from other keys:
// for a stream with repeats, use [Filter.InsertUnique].
func (f *Filter[T, F]) Insert(key T) error {
	return core.InsertKey(&f.table, f.hasher, key)
}

// InsertUnique stores key unless [Filter.Contains] reports it, and says whether
// it did. On a false positive it reports a new key as already present, so two
// keys may share one copy: do not delete keys that were inserted this way.
func (f *Filter[T, F]) InsertUnique(key T) (added bool, err error) {
	return core.InsertUniqueKey(&f.table, f.hasher, key)
}

// Contains reports whether key may be in the filter. False is certain; true is
// wrong for a share of absent keys given by [Filter.FalsePositiveRate].
func (f *Filter[T, F]) Contains(key T) bool {
	return f.contains != nil && f.contains(&f.table, key)
}

// Delete removes one copy of key and reports whether it found one. Delete only
// keys that were added by [Filter.Insert] or [Build]. Deleting any other key may remove
// the fingerprint of a stored one.
func (f *Filter[T, F]) Delete(key T) bool {
	return core.DeleteKey(&f.table, f.hasher, key)
}

// Count returns how many copies of key are stored. False positives can make it
// too high, never too low.
func (f *Filter[T, F]) Count(key T) int {
	if f.hasher == nil {
		return 0
	}
	return f.table.Count(f.table.Geometry().Locate(f.hasher.Hash(key)))
}

// Len returns the number of copies stored.
func (f *Filter[T, F]) Len() int { return f.table.Len() }

// Cap returns how many distinct keys the filter was made for. It usually takes
// some more.
func (f *Filter[T, F]) Cap() int { return f.capacity }

// Bytes returns the memory that the table takes, which never changes.
func (f *Filter[T, F]) Bytes() int { return f.Stats().Bytes }

// LoadFactor returns the share of slots in use, from 0 to 1.
func (f *Filter[T, F]) LoadFactor() float64 { return f.table.Geometry().LoadFactor(f.table.Len()) }

// FalsePositiveRate returns the chance, at the current load factor, that
// [Filter.Contains] reports a key that is absent.
func (f *Filter[T, F]) FalsePositiveRate() float64 {
	return f.table.Geometry().FalsePositiveRate(f.table.Len())
}

// Rejected returns how many inserts were refused since [New] or [Filter.Reset].
// It reveals errors that a caller ignored.
func (f *Filter[T, F]) Rejected() int { return f.table.Rejected() }

// Plan describes the filter's table.
func (f *Filter[T, F]) Plan() Plan { return f.describe().plan() }

// Reset empties the filter and keeps its table.
func (f *Filter[T, F]) Reset() { f.table.Reset() }

// Clone returns an independent copy, with a table of its own.
func (f *Filter[T, F]) Clone() *Filter[T, F] {
	return &Filter[T, F]{capacity: f.capacity, hasher: f.hasher, contains: f.contains, table: f.table.Clone()}
}
