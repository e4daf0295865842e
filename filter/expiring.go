package filter

import (
	"cmp"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
)

// Expiring remembers keys for a time. A key is found for at least
// the TTL after its last insert, whatever the traffic, and is gone by 9/8 of the TTL:
// at present it lingers for up to a twelfth, rounded up to whole nanoseconds.
// When it is full of living keys it returns [ErrFull], or grows if it has [WithAutoResize]. It never
// forgets early.
//
// It is safe for concurrent use, and starts no goroutine. Lookups take no lock, and
// writers run in parallel. A writer removes expired keys only from the few hundred slots
// around those that it uses, so no call is slow after an idle period. Time that a write
// spends waiting does not shorten its key's life.
//
// The filter goes by Go's monotonic clock. Setting the system's clock has no effect while
// the process runs, but on most systems that clock stops while the machine is suspended, and
// keys then outlive the TTL. Time that passes while the filter is saved in a file does count.
//
// The zero Expiring is empty, and refuses inserts with [ErrInvalid].
type Expiring[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	jsonNeedsPointer
	state    atomic.Pointer[expiringState[T]]
	saving   sync.Mutex // see saveFileInOrder
	resizing sync.Mutex // keeps Reset from undoing a Resize
}

type expiringState[T any] = state[T, *expiring.Table]

func newExpiringState[T any](h *keyhash.Hasher[T], t *expiring.Table) *expiringState[T] {
	return &expiringState[T]{h, t.Geometry(), t, expiring.ContainsFunc(t, h)}
}

// NewExpiring returns an empty filter for capacity distinct keys alive at once,
// whether they come evenly or all in one instant, and allocates its whole table. Keys
// linger for up to a twelfth of the TTL, so two bursts a TTL apart are alive at once.
// For an even stream the keys of one TTL will do: room is added for those that linger,
// unless [WithBuckets] or [WithPlan] fixes the table.
//
// Each slot also records when its key was inserted, in 4 more bits. So the filter takes more than
// the Bytes of a [Plan]: with 13-bit fingerprints, about a quarter more. To stay within a budget at a
// given false positive rate, ask [Constrain] for those Bytes and that rate, note the plan's
// FingerprintBits as f, and ask again for budget*f/(f+5) bytes.
//
// F and the options describe the fingerprint, which has at most 28 bits. A TTL under
// a microsecond, or another request that cannot be met, gets [ErrInvalid].
func NewExpiring[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, ttl time.Duration, opts ...Option) (*Expiring[T, F], error) {
	c := config.FromOptions(opts)
	clock, clockErr := c.TakeClock()
	resizing, resizingErr := c.TakeResizing()
	hasher, err := config.Hasher[T](c)
	if err = cmp.Or(err, clockErr, resizingErr); err != nil {
		return nil, err
	}
	g, err := expiring.Plan(*c, capacity, ttl, fingerprint.Bits[F]())
	if err == nil {
		g, err = config.ApplyResizing(g, resizing, expiring.ResizePlanner)
	}
	if err != nil {
		return nil, err
	}
	e := new(Expiring[T, F])
	e.state.Store(newExpiringState(hasher, expiring.New(g, ttl, clock)))
	return e, nil
}

// tick reads the clock, and returns the state.
func (e *Expiring[T, F]) tick() *expiringState[T] {
	s := e.state.Load()
	if s != nil {
		s.table.Tick()
	}
	return s
}

// Insert stores key, or renews it. A repeat takes no more room, and never fails.
func (e *Expiring[T, F]) Insert(key T) error {
	_, err := e.insert(core.OpInsert, key)
	return err
}

func (e *Expiring[T, F]) insert(op core.Op, key T) (added bool, err error) {
	s := e.state.Load()
	if s == nil {
		return false, fault.ErrZeroValue
	}
	return s.table.ApplyNow(op, s.hasher.InlineHash()(key))
}

// InsertUnique stores key unless [Expiring.Contains] reports it, and says whether it
// did. It renews nothing, like Redis's SET NX EX, so a key that is a false positive
// is found only until the key that it matches expires. Of many calls with one key, at most one adds it.
func (e *Expiring[T, F]) InsertUnique(key T) (added bool, err error) {
	return e.insert(core.OpInsertUnique, key)
}

// Contains reports whether key may have been inserted and not yet have expired.
func (e *Expiring[T, F]) Contains(key T) bool {
	s := e.state.Load()
	return s != nil && s.contains(key)
}

// InsertBatch inserts each key in turn, as Insert does, but faster, because the keys' cache
// misses overlap. It stops at the first error: keys[:n] are stored, and the rest are not. Each
// key's life counts from no earlier than the start of the call.
func (e *Expiring[T, F]) InsertBatch(keys []T) (n int, err error) {
	return e.tick().pipeline().Insert(keys)
}

// InsertSeq inserts keys until the sequence ends or an insert fails, and returns how many it
// stored. It never reads ahead, so the sequence may reuse its buffer. It reads the clock for
// each key.
func (e *Expiring[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, e.Insert)
}

// InsertUniqueBatch stores each key in turn unless the filter appears to contain it, as
// InsertUnique does, and appends to dst whether each was added. It stops at the first error,
// and appends nothing for that key or those after it.
func (e *Expiring[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return e.tick().pipeline().InsertUnique(dst, keys)
}

// ContainsBatch appends to dst, for each key, whether it may be in the filter. From a few
// dozen keys on it is faster than a loop. It allocates nothing if dst has room. A key that has
// expired is absent.
func (e *Expiring[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	return e.tick().pipeline().Contains(dst, keys)
}

// TTL returns the least time for which a key is found.
func (e *Expiring[T, F]) TTL() time.Duration { return getOrZero(e.state.Load(), (*expiring.Table).TTL) }

// Len returns the number of keys that are found now, those that linger past the TTL
// included. Two that the filter cannot tell apart count as one.
func (e *Expiring[T, F]) Len() int { return getOrZero(e.tick(), (*expiring.Table).Len) }

// Cap returns how many keys alive at once the filter was made for.
func (e *Expiring[T, F]) Cap() int { return e.state.Load().describe().cap() }

// Bytes returns the memory that the table takes. Only a resize changes it.
func (e *Expiring[T, F]) Bytes() int { return getOrZero(e.state.Load(), (*expiring.Table).Bytes) }

// FalsePositiveRate returns the chance, with the keys alive now, that
// [Expiring.Contains] reports a key that is absent or has expired.
func (e *Expiring[T, F]) FalsePositiveRate() float64 { return e.Stats().FalsePositiveRate }

// Reset empties the filter in one step, by giving it a new table of its present size.
func (e *Expiring[T, F]) Reset() {
	e.resizing.Lock()
	defer e.resizing.Unlock()
	if s := e.state.Load(); s != nil {
		e.state.CompareAndSwap(s, newExpiringState(s.hasher, s.table.Emptied()))
	}
}
