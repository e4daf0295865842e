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
	table core.KeyTable[T]
}

func newFilter[T any, F fingerprint.Fingerprint](h *keyhash.Hasher[T], t core.Table) *Filter[T, F] {
	return &Filter[T, F]{table: core.NewKeyTable(t, h)}
}

func (f *Filter[T, F]) describe() description[T] {
	return description[T]{f.table.Hasher, f.table.Geometry()}
}

// New returns an empty filter that is sure to hold capacity distinct keys, and
// allocates its whole table. If capacity is an estimate, pass [WithAutoResize]. Unless an option narrows them, fingerprints have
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
	return newFilter[T, F](d.hasher, core.NewTable(d.geometry)), nil
}

// Insert stores one more copy of key, so that each Insert can be undone by one
// [Filter.Delete]. It returns [ErrFull] or [ErrTooManyCopies] if there is no
// room, and then no stored key has changed. Copies take room from other keys:
// for a stream with repeats, use [Filter.InsertUnique].
func (f *Filter[T, F]) Insert(key T) error {
	return f.table.InsertKey(key)
}

// InsertUnique stores key unless [Filter.Contains] reports it, and says whether
// it did. On a false positive it reports a new key as already present, so two
// keys may share one copy: do not delete keys that were inserted this way.
func (f *Filter[T, F]) InsertUnique(key T) (added bool, err error) {
	return f.table.InsertUniqueKey(key)
}

// Contains reports whether key may be in the filter. False is certain; true is
// wrong for a share of absent keys given by [Filter.FalsePositiveRate].
func (f *Filter[T, F]) Contains(key T) bool {
	return f.table.Lookup != nil && f.table.Lookup(&f.table.Table, key)
}

// Delete removes one copy of key and reports whether it found one. Delete only
// keys that were added by [Filter.Insert] or [Build]. Deleting any other key may remove
// the fingerprint of a stored one.
func (f *Filter[T, F]) Delete(key T) bool {
	return f.table.DeleteKey(key)
}

// Count returns how many copies of key are stored. False positives can make it
// too high, never too low.
func (f *Filter[T, F]) Count(key T) int {
	if f.table.Hasher == nil {
		return 0
	}
	return f.table.Count(f.table.Geometry().Locate(f.table.Hasher.Hash(key)))
}

// Len returns the number of copies stored.
func (f *Filter[T, F]) Len() int { return f.table.Len() }

// Cap returns how many distinct keys the filter was made for. It usually takes
// some more. A resize changes it.
func (f *Filter[T, F]) Cap() int { return f.describe().cap() }

// Bytes returns the memory that the table takes. Only a resize changes it.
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

// Reset empties the filter and keeps its table, at its present size.
func (f *Filter[T, F]) Reset() { f.table.Reset() }

// Clone returns an independent copy, with a table of its own.
func (f *Filter[T, F]) Clone() *Filter[T, F] {
	return &Filter[T, F]{table: core.KeyTable[T]{Hasher: f.table.Hasher, Lookup: f.table.Lookup, Table: f.table.Clone()}}
}
