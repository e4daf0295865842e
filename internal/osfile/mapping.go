package osfile

import (
	"math"
	"os"
	"sync/atomic"
)

// A Mapping is a read-only memory mapping of a file. A read that happens after Close, or
// races with it, causes an ordinary panic and never a memory fault. The zero Mapping has
// no data, and only records whether it has been closed.
type Mapping struct {
	data   []byte
	closed atomic.Bool
	guard  guard //nolint:unused // Only Windows uses it.
}

// Map maps the whole of f into memory and returns its bytes. m must be the zero Mapping,
// and f may be closed afterwards. Map returns nil if the operating system or the type of
// file does not allow mapping. Once other goroutines can reach m, access the bytes only
// from inside [Mapping.Read].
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

// Close releases the mapped file. Calls after the first do nothing and return nil.
func (m *Mapping) Close() error {
	if m.closed.Swap(true) || m.data == nil {
		return nil
	}
	return m.release()
}
