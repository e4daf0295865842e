//go:build linux || darwin

package keyhash

import (
	"os"
	"testing"

	"github.com/zeebo/xxh3"
	"golang.org/x/sys/unix"
)

// A load past either end of a key would crash this test.
func TestNoLoadLeavesAKey(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(pages) }()
	page := pages[size : 2*size]
	if err := unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	for i := range page {
		page[i] = byte(i * 7)
	}
	text, field := XXH3[[]byte](0), XXH3[[1][]byte](0)
	for n := range 140 {
		for _, key := range [][]byte{page[:n], page[size-n:]} {
			if text.Hash(key) != xxh3.Hash(key) || field.Hash([1][]byte{key}) != xxh3.Hash(append(le.AppendUint64(nil, uint64(n)), key...)) {
				t.Fatalf("a key of %d bytes has the wrong hash", n)
			}
		}
	}
}
