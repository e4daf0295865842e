package filter

import (
	"iter"
	"sync"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Concurrent is a [Filter] that is safe for concurrent use, and keeps the same
// promises. Lookups take no lock and write no shared memory. Writers lock only
// the parts of the table that they change.
//
// Each operation on a key is atomic; a batch is such an operation for each key
// in turn. The zero Concurrent is empty, and refuses inserts with [ErrInvalid].
type Concurrent[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	jsonNeedsPointer
	state    atomic.Pointer[state[T, *core.ConcurrentTable]]
	saving   sync.Mutex // see saveFileInOrder
	resizing sync.Mutex // keeps Reset from undoing a Resize
}

// newConcurrentState takes over the contents of src, which may be the zero Table.
func newConcurrentState[T any](d description[T], src core.Table) *state[T, *core.ConcurrentTable] {
	t := core.NewConcurrentTable(d.geometry, src)
	return &state[T, *core.ConcurrentTable]{d.hasher, d.geometry, t, core.ConcurrentContainsFunc(t, d.hasher)}
}

// NewConcurrent is [New] for a filter that goroutines share. It takes up to
// 11 kB more.
func NewConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, opts ...Option) (*Concurrent[T, F], error) {
	d, err := newDescription[T](capacity, fingerprint.Bits[F](), opts)
	if err != nil {
		return nil, err
	}
	c := new(Concurrent[T, F])
	c.state.Store(newConcurrentState(d, core.Table{}))
	return c, nil
}

// Insert is [Filter.Insert].
func (c *Concurrent[T, F]) Insert(key T) error {
	_, err := c.state.Load().pipeline().Apply(core.OpInsert, key)
	return err
}

// InsertUnique is [Filter.InsertUnique]. Of many calls with one key, at most one
// adds it. A key that is present costs no lock.
func (c *Concurrent[T, F]) InsertUnique(key T) (added bool, err error) {
	s := c.state.Load()
	if s == nil {
		return false, fault.ErrZeroValue
	}
	return s.table.Insert(s.locator.InlineLocate()(s.hasher.InlineHash()(key)), true)
}

// Contains is [Filter.Contains]. It finds a key even while an insert moves it.
func (c *Concurrent[T, F]) Contains(key T) bool {
	s := c.state.Load()
	return s != nil && s.contains(key)
}

// Delete is [Filter.Delete].
func (c *Concurrent[T, F]) Delete(key T) bool {
	found, _ := c.state.Load().pipeline().Apply(core.OpDelete, key)
	return found
}

// Count is [Filter.Count]. It may count twice a copy that is being moved.
func (c *Concurrent[T, F]) Count(key T) int {
	if s := c.state.Load(); s != nil {
		return s.table.Count(s.locator.Locate(s.hasher.Hash(key)))
	}
	return 0
}

// InsertBatch is [Filter.InsertBatch].
func (c *Concurrent[T, F]) InsertBatch(keys []T) (n int, err error) {
	return c.state.Load().pipeline().Insert(keys)
}

// InsertSeq is [Filter.InsertSeq].
func (c *Concurrent[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, c.Insert)
}

// InsertUniqueBatch is [Filter.InsertUniqueBatch].
func (c *Concurrent[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return c.state.Load().pipeline().InsertUnique(dst, keys)
}

// ContainsBatch is [Filter.ContainsBatch]. It is fastest between writes.
func (c *Concurrent[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	return c.state.Load().pipeline().Contains(dst, keys)
}

// DeleteBatch is [Filter.DeleteBatch].
func (c *Concurrent[T, F]) DeleteBatch(keys []T) (n int) {
	return c.state.Load().pipeline().Delete(keys)
}

// Len is [Filter.Len]. It may be off by the writes made during the call.
func (c *Concurrent[T, F]) Len() int { return getOrZero(c.state.Load(), (*core.ConcurrentTable).Len) }

// Cap is [Filter.Cap].
func (c *Concurrent[T, F]) Cap() int { return c.state.Load().describe().cap() }

// Bytes is [Filter.Bytes].
func (c *Concurrent[T, F]) Bytes() int { return c.Stats().Bytes }

// LoadFactor is [Filter.LoadFactor].
func (c *Concurrent[T, F]) LoadFactor() float64 {
	return getOrZero(c.state.Load(), func(t *core.ConcurrentTable) float64 { return t.Geometry().LoadFactor(t.Len()) })
}

// FalsePositiveRate is [Filter.FalsePositiveRate].
func (c *Concurrent[T, F]) FalsePositiveRate() float64 {
	return getOrZero(c.state.Load(), func(t *core.ConcurrentTable) float64 { return t.Geometry().FalsePositiveRate(t.Len()) })
}

// Rejected is [Filter.Rejected].
func (c *Concurrent[T, F]) Rejected() int {
	return getOrZero(c.state.Load(), (*core.ConcurrentTable).Rejected)
}

// Plan is [Filter.Plan].
func (c *Concurrent[T, F]) Plan() Plan { return c.state.Load().describe().plan() }

// Reset empties the filter in one step, by giving it a new table of its present size.
func (c *Concurrent[T, F]) Reset() {
	c.resizing.Lock()
	defer c.resizing.Unlock()
	if s := c.state.Load(); s != nil {
		c.state.CompareAndSwap(s, newConcurrentState(s.describe(), core.Table{}))
	}
}

// Snapshot returns a copy of the filter as it stood at one moment during the
// call. Writers wait while the table is copied; readers do not.
func (c *Concurrent[T, F]) Snapshot() *Filter[T, F] {
	s := c.state.Load()
	if s == nil {
		return new(Filter[T, F])
	}
	return newFilter[T, F](s.hasher, s.table.Clone())
}
