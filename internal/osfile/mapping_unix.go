//go:build unix

package osfile

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

func (m *Mapping) open(f *os.File, size int) {
	data, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return
	}
	m.data = data
	runtime.AddCleanup(m, func(data []byte) { _ = unix.Munmap(data) }, data)
}

// release replaces the file's pages with anonymous zero pages, which use no memory.
// Unlike unmapping, this cannot make a concurrent reader fault. The addresses are
// unmapped later, by the cleanup that open registered.
func (m *Mapping) release() error {
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(&m.data[0]), uintptr(len(m.data)), unix.PROT_READ, unix.MAP_FIXED|unix.MAP_ANON|unix.MAP_PRIVATE)
	runtime.KeepAlive(m)
	return os.NewSyscallError("mmap", err)
}
