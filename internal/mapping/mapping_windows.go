package mapping

import (
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

// guard makes Close wait for readers, as a view cannot be replaced in place.
type guard struct{ readers sync.RWMutex }

func (g *guard) enter() { g.readers.RLock() }
func (g *guard) leave() { g.readers.RUnlock() }

func (r *Region) open(f *os.File, size int) {
	handle, err := windows.CreateFileMapping(windows.Handle(f.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return
	}
	defer func() { _ = windows.CloseHandle(handle) }() // the view keeps the mapping alive
	if address, err := windows.MapViewOfFile(handle, windows.FILE_MAP_READ, 0, 0, uintptr(size)); err == nil {
		// The address is outside Go's heap, so it may become a pointer.
		r.data = unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size)
	}
}

func (r *Region) release() error {
	r.guard.readers.Lock()
	defer r.guard.readers.Unlock()
	return os.NewSyscallError("UnmapViewOfFile", windows.UnmapViewOfFile(uintptr(unsafe.Pointer(&r.data[0]))))
}
