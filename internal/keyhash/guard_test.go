//go:build linux || darwin

package keyhash

import (
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/guardtest"
)

// A load past either end of a key would crash this test.
func TestNoLoadLeavesAKey(t *testing.T) {
	page := guardtest.Page(t)
	for i := range page {
		page[i] = byte(i * 7)
	}
	text, field := XXH3[[]byte](0), XXH3[[1][]byte](0)
	for n := range 140 {
		for _, key := range [][]byte{page[:n], page[len(page)-n:]} {
			if text.Hash(key) != xxh3.Hash(key) || field.Hash([1][]byte{key}) != xxh3.Hash(append(le.AppendUint64(nil, uint64(n)), key...)) {
				t.Fatalf("a key of %d bytes has the wrong hash", n)
			}
		}
	}
}
