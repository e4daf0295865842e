package filter

import (
	"iter"
	"time"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
)

// Expiring is a cuckoo filter that remembers each key for a time to live (TTL). A key is found for
// at least the TTL after it was stored or renewed, however heavy the traffic. It expires no later
// than 9/8 of the TTL after that. (The current implementation expires it within 13/12 of the TTL,
// rounded up to whole nanoseconds.)
//
// It never forgets a key early. If it is full of unexpired keys, an insert returns [ErrFull], or
// makes the filter grow if it has [WithAutoResize].
//
// It is safe for concurrent use, and starts no goroutine. Lookups take no lock, and writers run in
// parallel. Each insert removes expired keys only from the few hundred slots near its own, so no
// call is slow after an idle period. If an insert has to wait, that does not shorten its key's TTL.
//
// The filter uses Go's monotonic clock, so setting the system clock has no effect while the process
// runs. On most systems that clock stops while the machine is suspended, and keys then expire that
// much later. The time between saving a filter and loading it counts towards the TTL.
//
// The zero Expiring is empty, and its inserts return [ErrInvalid].
type Expiring[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	shared[T, *expiring.Table]
}

type expiringState[T any] = state[T, *expiring.Table]

func newExpiringState[T any](h *keyhash.Hasher[T], t *expiring.Table) *expiringState[T] {
	return &expiringState[T]{h, t.Geometry(), t, expiring.ContainsFunc(t, h), t.Image}
}

// NewExpiring returns an empty filter that remembers each key for ttl, and can hold capacity
// unexpired keys at once. It allocates the whole table.
//
// A key stays in the table for up to 13/12 of the TTL. For steady traffic, set capacity to the
// number of distinct keys in one TTL: the filter adds room for the extra twelfth, unless
// [WithBuckets] or [WithPlan] sets its size. For bursts, set it to the most distinct keys in any
// period of 13/12 of the TTL.
//
// Each slot has 4 extra bits that record when its key was inserted. With 13-bit fingerprints, the
// filter is about 35 % larger than a [Filter] of the same capacity, and about 25 % larger than the
// Bytes of a plan given to [WithPlan]. To stay within a memory budget, call [Constrain] with that
// budget and your false positive rate, and let f be the FingerprintBits of the result. Then call
// Constrain again with budget*f/(f+5) bytes, and use that plan.
//
// F and the options apply to the fingerprint alone. It has at most 28 bits, so the lowest false
// positive rate is about 3e-8. NewExpiring returns [ErrInvalid] if ttl is less than a microsecond,
// or if the request cannot be met.
func NewExpiring[T hashing.Hashable, F fingerprint.Fingerprint](capacity int, ttl time.Duration, opts ...Option) (*Expiring[T, F], error) {
	c, hasher, err := newConfig[T](config.Expiring, opts)
	if err != nil {
		return nil, err
	}
	g, err := expiring.Plan(*c, capacity, ttl, fingerprint.Bits[F]())
	if err == nil {
		g, err = c.ApplySettings(g, expiring.ResizePlanner)
	}
	if err != nil {
		return nil, err
	}
	e := new(Expiring[T, F])
	e.state.Store(newExpiringState(hasher, expiring.New(g, ttl, c.Clock.Value)))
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

// Insert adds key, or restarts its TTL if it is already present. Renewing a key takes no more room,
// and never fails. If there is no room for a new key, Insert returns [ErrFull].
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

// InsertUnique adds key unless the filter already appears to contain it, and reports whether it
// added the key. Like Redis's SET NX EX, it does not restart the TTL of a key that is present. Of
// many concurrent calls with one key, at most one adds it. If there is no room, it returns
// [ErrFull].
//
// On a false positive, it reports a new key as already present and stores nothing. That key is then
// found only until the key that it matched expires.
func (e *Expiring[T, F]) InsertUnique(key T) (added bool, err error) {
	return e.insert(core.OpInsertUnique, key)
}

// InsertBatch inserts each key in turn, as Insert does, but faster, because the keys' cache misses
// overlap. It stops at the first error: keys[:n] are stored, and the rest are not. Each key's TTL
// starts no earlier than the start of the call.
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

// ContainsBatch appends to dst, for each key, whether it may be in the filter. From about 16 keys
// up it is faster than a loop. It allocates nothing if dst has room. A key that has expired is
// absent.
func (e *Expiring[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	return e.tick().pipeline().Contains(dst, keys)
}

// TTL returns the time to live: the minimum time for which an inserted key is found.
func (e *Expiring[T, F]) TTL() time.Duration { return getOrZero(e.state.Load(), (*expiring.Table).TTL) }

// Len returns the number of keys that have not yet expired, including those that are just past
// their TTL. Two keys with the same fingerprint and buckets count as one.
func (e *Expiring[T, F]) Len() int { return getOrZero(e.tick(), (*expiring.Table).Len) }

// Cap returns how many unexpired keys the filter is planned to hold at once. It does not read the clock.
func (e *Expiring[T, F]) Cap() int { return e.state.Load().describe().plan().Capacity }

// Bytes returns the size of the filter's table in bytes. It does not read the clock.
func (e *Expiring[T, F]) Bytes() int { return getOrZero(e.state.Load(), (*expiring.Table).Bytes) }

// Reset empties the filter in one step, by giving it a new table of its present size.
func (e *Expiring[T, F]) Reset() {
	e.reset(func(s *expiringState[T]) *expiringState[T] { return newExpiringState(s.hasher, s.table.Emptied()) })
}
