package filter

import (
	"iter"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/shared"
	"github.com/cuckoo/cuckoo/internal/table"
)

// Concurrent is a [Filter] that is safe for concurrent use, and keeps the same
// promises. Lookups take no lock and write no shared memory. Writers lock only
// the parts of the table that they change.
//
// Each operation on a key is atomic; a batch is such an operation for each key
// in turn. The zero Concurrent is empty, and refuses inserts with [ErrInvalid].
type Concurrent[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	state atomic.Pointer[concurrent[T]]
}

// concurrent is what Reset and UnmarshalBinary replace.
type concurrent[T any] struct {
	hasher   keyhash.Hasher[T]
	table    shared.Table
	geometry geometry.Geometry
	capacity int
}

func newConcurrent[T any](hasher *keyhash.Hasher[T], g geometry.Geometry, capacity int) *concurrent[T] {
	s := &concurrent[T]{hasher: *hasher, geometry: g, capacity: capacity}
	s.table = shared.New(&s.geometry)
	s.table.AllowWriters()
	return s
}

func (s *concurrent[T]) locate(key T) geometry.Entry {
	return s.geometry.InlineLocate()(s.hasher.Inline()(key))
}

// NewConcurrent is [New] for a filter that goroutines share. It takes up to
// 14 kB more.
func NewConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, opts ...Option) (*Concurrent[T, F], error) {
	hasher, g, capacity, err := planTable[T](capacity, fingerprint.Bits[F](), opts)
	if err != nil {
		return nil, err
	}
	c := new(Concurrent[T, F])
	c.state.Store(newConcurrent(hasher, g, capacity))
	return c, nil
}

// Insert is [Filter.Insert].
func (c *Concurrent[T, F]) Insert(key T) error {
	s := c.state.Load()
	if s == nil {
		return fault.ErrZero
	}
	_, err := s.table.Insert(s.locate(key), false)
	return err
}

// InsertUnique is [Filter.InsertUnique]. Of many calls with one key, exactly one
// adds it. A key that is present costs no lock.
func (c *Concurrent[T, F]) InsertUnique(key T) (added bool, err error) {
	s := c.state.Load()
	if s == nil {
		return false, fault.ErrZero
	}
	return s.insertUnique(s.locate(key))
}

func (s *concurrent[T]) insertUnique(e geometry.Entry) (added bool, err error) {
	if s.table.Holds(e) {
		return false, nil
	}
	return s.table.Insert(e, true)
}

// Contains is [Filter.Contains]. It finds a key even while an insert moves it.
func (c *Concurrent[T, F]) Contains(key T) bool {
	s := c.state.Load()
	if s == nil {
		return false
	}
	return s.table.InlineHolds()(s.geometry.InlineLocate()(s.hasher.Inline()(key)))
}

// Delete is [Filter.Delete].
func (c *Concurrent[T, F]) Delete(key T) bool {
	s := c.state.Load()
	return s != nil && s.table.Delete(s.locate(key))
}

// Count is [Filter.Count]. It may count twice a copy that is being moved.
func (c *Concurrent[T, F]) Count(key T) int {
	s := c.state.Load()
	if s == nil {
		return 0
	}
	return s.table.Copies(s.locate(key))
}

// InsertSeq is [Filter.InsertSeq].
func (c *Concurrent[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return insertSeq(keys, c.Insert)
}

// described returns the state, or for a zero Concurrent one that has no table.
func (c *Concurrent[T, F]) described() *concurrent[T] {
	if s := c.state.Load(); s != nil {
		return s
	}
	return new(concurrent[T])
}

// Len is [Filter.Len]. It may be off by the writes made during the call.
func (c *Concurrent[T, F]) Len() int { return c.described().table.Len() }

// Cap is [Filter.Cap].
func (c *Concurrent[T, F]) Cap() int { return c.described().capacity }

// LoadFactor is [Filter.LoadFactor].
func (c *Concurrent[T, F]) LoadFactor() float64 { return c.described().geometry.LoadAt(c.Len()) }

// FalsePositiveRate is [Filter.FalsePositiveRate].
func (c *Concurrent[T, F]) FalsePositiveRate() float64 { return c.described().geometry.RateAt(c.Len()) }

// Rejected is [Filter.Rejected].
func (c *Concurrent[T, F]) Rejected() int { return c.described().table.Rejected() }

// Plan is [Filter.Plan].
func (c *Concurrent[T, F]) Plan() Plan {
	s := c.described()
	return planOf(&s.geometry, s.capacity)
}

// Reset empties the filter in one step, by giving it a new table.
func (c *Concurrent[T, F]) Reset() {
	if s := c.state.Load(); s != nil {
		c.state.CompareAndSwap(s, newConcurrent(&s.hasher, s.geometry, s.capacity))
	}
}

// Snapshot returns a copy of the filter as it stood at one moment during the
// call. Writers wait while the table is copied; readers do not.
func (c *Concurrent[T, F]) Snapshot() *Filter[T, F] {
	s := c.state.Load()
	if s == nil {
		return new(Filter[T, F])
	}
	contents := s.table.Snapshot()
	f := &Filter[T, F]{hasher: s.hasher, table: table.Over(s.geometry, contents.Data), capacity: s.capacity}
	f.table.Len, f.table.Rejected = contents.Len, contents.Rejected
	return f
}
