package filter

import (
	"sync"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A Filter is a cuckoo filter for keys of type T. It stores a short fingerprint of each key, with
// at most as many bits as F has.
//
// Like a map, it allows many readers or one writer at a time. For more than that, use [Concurrent].
// Operations on one key take constant time on average, and do not allocate. Get a Filter from
// [New], [Build] or [LoadFile]. The zero Filter is empty, and its inserts return [ErrInvalid].
//
// Do not copy a Filter, because both copies would write to the same table. Use [Filter.Clone].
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

// New returns an empty filter that is guaranteed to hold capacity distinct keys. It allocates the
// whole table at once. If capacity is only an estimate, pass [WithAutoResize].
//
// Use [WithFalsePositiveRate] to choose the false positive rate. Without it, fingerprints use all
// the bits of F, and a full filter has a rate of 3 % with uint8, or 0.012 % with uint16.
//
// New returns [ErrInvalid] if the request cannot be met, or if T cannot be hashed. Allocating a
// table that is larger than the machine's memory ends the process. So if capacity comes from
// untrusted input, check the size with [Constrain] first.
func New[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, opts ...Option) (*Filter[T, F], error) {
	d, err := newDescription[T](config.Filter, capacity, fingerprint.Bits[F](), opts)
	if err != nil {
		return nil, err
	}
	return newFilter[T, F](d.hasher, core.NewTable(d.geometry)), nil
}

// Insert adds key to the filter. Inserting a key again stores another copy, so each Insert can be
// undone by one [Filter.Delete]. If there is no room, it returns [ErrFull] or [ErrTooManyCopies],
// and no stored key has changed. Each copy takes a slot, so if keys repeat and you never delete,
// use [Filter.InsertUnique].
func (f *Filter[T, F]) Insert(key T) error {
	return f.table.InsertKey(key)
}

// InsertUnique adds key unless the filter already appears to contain it, and reports whether it
// added the key. If there is no room, it returns [ErrFull].
//
// On a false positive, it reports a new key as already present. The two keys then share one
// fingerprint, so do not delete keys that were inserted this way.
func (f *Filter[T, F]) InsertUnique(key T) (added bool, err error) {
	return f.table.InsertUniqueKey(key)
}

// Contains reports whether key may be in the filter. False means that it is certainly absent. True
// may be a false positive: [Filter.FalsePositiveRate] gives the chance that an absent key is
// reported as present.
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
// too high, never too low. Once the filter has become a Bloom filter, it is 1 or 0, as Contains says.
func (f *Filter[T, F]) Count(key T) int {
	if f.table.Hasher == nil {
		return 0
	}
	return f.table.Count(f.table.Geometry().Locate(f.table.Hasher.Hash(key)))
}

// Len returns the number of keys stored, counting each copy of a repeated key.
func (f *Filter[T, F]) Len() int { return f.table.Len() }

// Cap returns how many distinct keys the filter is planned to hold. A few more usually fit. A
// resize changes it.
func (f *Filter[T, F]) Cap() int { return f.Stats().Cap }

// Bytes returns the size of the filter's table in bytes. Inserts change it only by a resize.
func (f *Filter[T, F]) Bytes() int { return f.Stats().Bytes }

// LoadFactor returns the share of slots in use, from 0 to 1.
func (f *Filter[T, F]) LoadFactor() float64 { return f.Stats().LoadFactor }

// FalsePositiveRate returns the chance, at the current load factor, that
// [Filter.Contains] reports a key that is absent.
func (f *Filter[T, F]) FalsePositiveRate() float64 { return f.Stats().FalsePositiveRate }

// Rejected returns how many inserts have failed since [New] or [Filter.Reset]. Use it to detect
// errors that a caller has ignored.
func (f *Filter[T, F]) Rejected() int { return f.table.Rejected() }

// Plan describes the filter's table: its capacity, false positive rate, size and layout.
func (f *Filter[T, F]) Plan() Plan { return f.describe().plan() }

// Reset empties the filter and keeps its table, at its present size. A filter that has become a Bloom
// filter is a cuckoo filter again.
func (f *Filter[T, F]) Reset() {
	defer f.table.UpdateLookup(f.table.Geometry())
	f.table.Reset()
}

// Clone returns an independent copy, with a table of its own.
func (f *Filter[T, F]) Clone() *Filter[T, F] {
	clone := &Filter[T, F]{table: f.table}
	clone.table.Table = f.table.Clone()
	return clone
}
