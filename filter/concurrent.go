package filter

import (
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// Concurrent is a cuckoo filter that is safe for concurrent use. It has the same guarantees as [Filter],
// and all its options but [WithUnorderedBatches]. Lookups take no lock and write no shared memory. Writers lock only the
// parts of the table that they change.
//
// Each operation on one key is atomic. A batch is a sequence of such operations, and is not atomic
// as a whole. It is saved in the same format as a Filter. The zero Concurrent is empty, and its inserts
// return [ErrInvalid].
type Concurrent[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	multiset[T, *core.ConcurrentTable]
}

type concurrentState[T any] = state[T, *core.ConcurrentTable]

// newConcurrentState takes over the contents of src, which may be the zero Table.
func newConcurrentState[T any](d description[T], src core.Table) *concurrentState[T] {
	t := core.NewConcurrentTable(d.geometry, src)
	image := func(spec format.Spec) *format.Image { return concurrentImage(t, spec) }
	return &concurrentState[T]{d.hasher, d.geometry, t, core.ConcurrentContainsFunc(t, d.hasher), image}
}

// NewConcurrent returns an empty filter that is safe for concurrent use, and is guaranteed to hold
// capacity distinct keys. It has the same options and errors as [New], except [WithUnorderedBatches],
// and takes up to 11 kB more memory.
func NewConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, opts ...Option) (*Concurrent[T, F], error) {
	d, err := newDescription[T](config.Concurrent, capacity, fingerprint.Bits[F](), opts)
	if err != nil {
		return nil, err
	}
	c := new(Concurrent[T, F])
	c.state.Store(newConcurrentState(d, core.Table{}))
	return c, nil
}

// Insert stores one more copy of key, so that each Insert can be undone by one Delete. If
// there is no room it returns [ErrFull] or [ErrTooManyCopies], and no stored key has changed.
// For a stream in which keys repeat, use InsertUnique.
func (c *Concurrent[T, F]) Insert(key T) error {
	_, err := c.state.Load().pipeline().Apply(core.OpInsert, key)
	return err
}

// InsertUnique stores key unless the filter appears to contain it, and reports whether it did. On a
// false positive it reports a new key as already present, so do not delete keys that were inserted
// this way. Of many concurrent calls with one key, at most one adds it. If the key is already
// present, it takes no lock.
func (c *Concurrent[T, F]) InsertUnique(key T) (added bool, err error) {
	s := c.state.Load()
	if s == nil {
		return false, fault.ErrZeroValue
	}
	return s.table.Insert(core.OpInsertUnique, s.locator.InlineLocate()(s.hasher.InlineHash()(key)))
}

// Count returns how many copies of key are stored. False positives can make it too high, but it is
// never too low. A copy that another goroutine is moving may be counted twice.
func (c *Concurrent[T, F]) Count(key T) int {
	if s := c.state.Load(); s != nil {
		return s.table.Count(s.locator.Locate(s.hasher.Hash(key)))
	}
	return 0
}

// Len returns the number of keys stored, counting each copy of a repeated key. It may be off
// by the writes made during the call.
func (c *Concurrent[T, F]) Len() int { return getOrZero(c.state.Load(), (*core.ConcurrentTable).Len) }

// LoadFactor returns the share of slots in use, from 0 to 1.
func (c *Concurrent[T, F]) LoadFactor() float64 { return c.Stats().LoadFactor }

// Rejected returns how many inserts the filter has refused. Use it to detect errors that a caller
// has ignored.
func (c *Concurrent[T, F]) Rejected() int { return c.Stats().Rejected }

// Plan describes the filter's table: its capacity, false positive rate, size and layout.
func (c *Concurrent[T, F]) Plan() Plan { return c.state.Load().describe().plan() }

// Reset empties the filter in one step, by giving it a new table of its present size. A filter that has
// become a Bloom filter is a cuckoo filter again.
func (c *Concurrent[T, F]) Reset() {
	c.reset(func(s *concurrentState[T]) *concurrentState[T] {
		return newConcurrentState(description[T]{s.hasher, s.table.Geometry().AsCuckoo()}, core.Table{})
	})
}

// Snapshot returns a consistent copy of the filter, as a plain [Filter]. Writers wait while the
// table is copied, and lookups continue.
func (c *Concurrent[T, F]) Snapshot() *Filter[T, F] {
	s := c.state.Load()
	if s == nil {
		return new(Filter[T, F])
	}
	return newFilter[T, F](s.hasher, s.table.Snapshot())
}
