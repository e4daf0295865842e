//go:build !interleave

// Package atomics is the memory that goroutines share in a filter. Its types are those of
// sync and sync/atomic. With the build tag interleave, each access first yields to a
// scheduler, with which tests go through the orders in which goroutines can run.
package atomics

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// The types of the standard library.
type (
	Bool           = atomic.Bool
	Uint32         = atomic.Uint32
	Uint64         = atomic.Uint64
	Int64          = atomic.Int64
	Pointer[T any] = atomic.Pointer[T]
	Mutex          = sync.Mutex
	RWMutex        = sync.RWMutex
)

// SpinTries is how many tries of [Retry] return at once. They take longer than a write with a cache
// miss, because a goroutine that yields may have to wait for the time slices of many others.
const SpinTries = 1024

// Retry is called before another try at something that a writer has spoiled or is blocking.
// A write takes nanoseconds, so at first it only spins. After that the writer has probably
// been descheduled. Retry then yields to other goroutines, and finally sleeps, which lets
// the operating system run the writer's thread.
func Retry(tries int) {
	const yields = 256
	switch {
	case tries >= SpinTries+yields:
		time.Sleep(50 * time.Microsecond)
	case tries >= SpinTries:
		runtime.Gosched()
	}
}

// GoroutineHint returns a number that tends to stay the same within a goroutine, and to
// differ between two. It is a hash of the stack's address.
func GoroutineHint() uint64 {
	var local byte
	return uint64(uintptr(unsafe.Pointer(&local))>>11) * 0x9e3779b97f4a7c15 >> 40
}

// Bytes returns the memory of words, for assembly. Go code must not read it, as
// that would be a data race.
func Bytes(words []Uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}
