//go:build linux || darwin

package table

import (
	"math/rand/v2"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/pairing"
)

// guardedPage returns a page that has an unreadable one on each side.
func guardedPage(t *testing.T) []byte {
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

// A kernel that read past either end of a table would crash this test.
func TestEveryPathProbesAsTheScalarCodeWithinTheTable(t *testing.T) {
	page, r := guardedPage(t), rand.New(rand.NewPCG(7, 8))
	for _, shape := range bucket.Shapes() {
		for _, m := range []uint64{1, 2, 7, 8} {
			size := int(shape.Bytes(m)) + bucket.Padding
			for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
				clear(data)
				table := Over(geometry.New(shape, m, pairing.Reflect{}), data, 0, 0)
				var b kernel.Block
				for i := range b.Hash {
					if b.Hash[i] = r.Uint64(); i%2 == 0 {
						_, _ = table.Do(batch.Insert, b.Hash[i]) // as many as fit
					}
				}
				for table.Path = range kernel.Best() + 1 {
					for _, b.Len = range []int{1, 13, kernel.BlockSize} {
						table.Prepare(&b)
						table.Path.Prefetch(&b, &table.Params, data)
						_ = table.DoBlock(batch.Contains, &b) // which cannot fail
						for i, found := range b.Found[:b.Len] {
							if found != table.Holds(table.Locate(b.Hash[i])) {
								t.Fatalf("%v, %+v, %d buckets: key %d is found: %v", table.Path, shape, m, i, found)
							}
						}
					}
				}
			}
		}
	}
}
