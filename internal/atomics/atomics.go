//go:build !interleave

// Package atomics is the memory that lock-free readers share with writers. Its
// types are those of sync and sync/atomic. With the build tag interleave, each
// access first yields to a scheduler, with which tests go through every order
// of a reader and a writer.
package atomics

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// The types of the standard library.
type (
	Uint32         = atomic.Uint32
	Uint64         = atomic.Uint64
	Int64          = atomic.Int64
	Pointer[T any] = atomic.Pointer[T]
	RWMutex        = sync.RWMutex
)

// Retry is called by a reader that drops all that it has read in this try. It
// gives way to a writer that seems to have lost its processor.
func Retry(tries int) {
	const spins = 16
	if tries >= spins {
		runtime.Gosched()
	}
}

// Bytes returns the memory of words, for assembly. Go code must not read it, as
// that would be a data race.
func Bytes(words []Uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}
