//go:build linux || darwin

// Package guardtest gives tests memory that is surrounded by guard pages, so that an
// out-of-bounds access by unsafe code or assembly crashes the test.
package guardtest

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// Page returns one readable and writable page of memory, with an inaccessible guard page
// on each side. The memory is unmapped when the test ends.
func Page(t *testing.T) []byte {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(pages); err != nil {
			t.Error(err)
		}
	})
	page := pages[size : 2*size : 2*size]
	if err := unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return page
}
