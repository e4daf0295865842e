// Package mapping maps files for reading, in such a way that a reader that
// comes after Close, or races with it, gets a panic and never a memory fault.
package mapping

import (
	"math"
	"os"
	"runtime"
	"sync/atomic"
)

// A Region is a mapped file. The zero Region has no data, and only keeps track
// of whether it is closed.
type Region struct {
	data   []byte
	closed atomic.Bool
	guard  guard
}

// Map maps all of f, which may then be closed, into a zero Region. It returns
// nil if the system or the kind of file does not allow that. Once the Region is
// shared, read the bytes only between Enter and Leave.
func (r *Region) Map(f *os.File) []byte {
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && 0 < info.Size() && info.Size() <= math.MaxInt {
		r.open(f, int(info.Size()))
	}
	return r.data
}

// Locks says whether a read needs Enter and Leave. If not, a Check on each side will do.
const Locks = runtime.GOOS == "windows"

// Enter begins a read.
func (r *Region) Enter() {
	r.guard.enter()
	if r.closed.Load() {
		r.Leave()
	}
}

// Leave ends a read, and panics if what was read may not have been the file.
func (r *Region) Leave() {
	r.guard.leave()
	r.Check()
}

// Check panics if the Region is closed.
func (r *Region) Check() {
	if r.closed.Load() {
		panic("filter: use of a Mapped filter after Close")
	}
}

// Close lets go of the file. Only the first call does anything.
func (r *Region) Close() error {
	if r.closed.Swap(true) || r.data == nil {
		return nil
	}
	return r.release()
}
