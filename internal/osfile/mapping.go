package osfile

import (
	"math"
	"os"
	"sync/atomic"
)

// A Mapping is a file that is mapped for reading. A reader that comes after Close, or races
// with it, gets a panic and never a memory fault. The zero Mapping has no data, and only
// records whether it is closed.
type Mapping struct {
	data   []byte
	closed atomic.Bool
	guard  guard
}

// Map maps all of f, which may then be closed, into a zero Mapping. It returns
// nil if the system or the kind of file does not allow that. Once the Mapping is
// shared, read the bytes only inside Read.
func (m *Mapping) Map(f *os.File) []byte {
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && 0 < info.Size() && info.Size() <= math.MaxInt {
		m.open(f, int(info.Size()))
	}
	return m.data
}

// Check panics if the Mapping is closed.
func (m *Mapping) Check() {
	if m.closed.Load() {
		panic("filter: use of a Mapped filter after Close")
	}
}

// Close releases the file. Only the first call does anything.
func (m *Mapping) Close() error {
	if m.closed.Swap(true) || m.data == nil {
		return nil
	}
	return m.release()
}
