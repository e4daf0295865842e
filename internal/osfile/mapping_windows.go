package osfile

import (
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

// guard makes Close wait for readers to finish. Windows cannot replace a mapped view in
// place, as Unix can, so Close has to unmap it.
type guard struct{ readers sync.RWMutex }

// Read calls read, which may access the mapped bytes. It panics if the Mapping was closed
// before or during the call.
func (m *Mapping) Read(read func()) {
	m.guard.readers.RLock()
	defer m.guard.readers.RUnlock()
	m.Check()
	read()
	m.Check()
}

func (m *Mapping) open(f *os.File, size int) {
	handle, err := windows.CreateFileMapping(windows.Handle(f.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return
	}
	defer func() { _ = windows.CloseHandle(handle) }() // The view keeps the mapping alive.
	if address, err := windows.MapViewOfFile(handle, windows.FILE_MAP_READ, 0, 0, uintptr(size)); err == nil {
		// The address is outside Go's heap, so it is safe to convert it to a pointer.
		m.data = unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size)
	}
}

func (m *Mapping) release() error {
	m.guard.readers.Lock()
	defer m.guard.readers.Unlock()
	return os.NewSyscallError("UnmapViewOfFile", windows.UnmapViewOfFile(uintptr(unsafe.Pointer(&m.data[0]))))
}
