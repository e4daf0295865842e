//go:build unix

package mapping

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guard has nothing to do: the addresses stay readable for as long as anything
// can reach the Region, so readers write no shared memory.
type guard struct{}

func (guard) enter() {}
func (guard) leave() {}

func (r *Region) open(f *os.File, size int) {
	data, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return
	}
	r.data = data
	runtime.AddCleanup(r, func(data []byte) { _ = unix.Munmap(data) }, data)
}

// release lays pages of zeros, which take no memory, over those of the file.
func (r *Region) release() error {
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(&r.data[0]), uintptr(len(r.data)), unix.PROT_READ, unix.MAP_FIXED|unix.MAP_ANON|unix.MAP_PRIVATE)
	runtime.KeepAlive(r)
	return os.NewSyscallError("mmap", err)
}
