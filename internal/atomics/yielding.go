//go:build interleave

// Package atomics, in this build, hands each access to the scheduler of [Explore] or
// [ExploreThreads].
package atomics

import (
	"encoding/binary"
	"sync"
	"unsafe"
)

// A cell needs no atomic instruction, since the scheduler runs one side at a time.
type cell[V comparable] struct{ value V }

func (c *cell[V]) Load() V {
	yield(unsafe.Pointer(c), false)
	return c.value
}

func (c *cell[V]) Store(v V) {
	yield(unsafe.Pointer(c), v != c.value)
	c.value = v
}

func (c *cell[V]) CompareAndSwap(old, v V) bool {
	yield(unsafe.Pointer(c), c.value == old && v != old)
	if c.value != old {
		return false
	}
	c.value = v
	return true
}

type number[V uint32 | uint64 | int64] struct{ cell[V] }

func (n *number[V]) Add(delta V) V {
	yield(unsafe.Pointer(n), delta != 0)
	n.value += delta
	return n.value
}

func (n *number[V]) And(mask V) {
	yield(unsafe.Pointer(n), n.value&mask != n.value)
	n.value &= mask
}

// These stand in for the types of sync/atomic.
type (
	Bool           = cell[bool]
	Uint32         = number[uint32]
	Uint64         = number[uint64]
	Int64          = number[int64]
	Pointer[T any] = cell[*T]
)

// SpinTries is low, so that tests reach the code that runs after spinning.
const SpinTries = 1

var hint uint64

// GoroutineHint is 0 unless a test sets it, so that a run repeats exactly.
func GoroutineHint() uint64 { return hint }

// SetGoroutineHint sets the hint of all threads.
func SetGoroutineHint(h uint64) { hint = h }

// A Mutex waits by calling Retry.
type Mutex struct{ locked cell[bool] }

// Lock locks m.
func (m *Mutex) Lock() {
	for tries := 0; ; tries++ {
		if acquired := m.locked.CompareAndSwap(false, true); acquired {
			return
		}
		Retry(tries)
	}
}

// Unlock unlocks m.
func (m *Mutex) Unlock() { m.locked.Store(false) }

// An RWMutex counts as one cell, together with all that it guards. No other
// cell may be touched while it is held.
type RWMutex struct{ sync.RWMutex }

// Lock is a store.
func (m *RWMutex) Lock() {
	yield(unsafe.Pointer(m), true)
	m.RWMutex.Lock()
}

// RLock is a load.
func (m *RWMutex) RLock() {
	yield(unsafe.Pointer(m), false)
	m.RWMutex.RLock()
}

// Bytes plays a vector kernel, whose loads have no order. It copies the words
// from last to first, against the order that readers in Go rely on.
func Bytes(words []Uint64) []byte {
	data := make([]byte, 8*len(words))
	for i := len(words) - 1; i >= 0; i-- {
		binary.LittleEndian.PutUint64(data[8*i:], words[i].Load())
	}
	return data
}
