package keyhash

import (
	"math/rand/v2"
	"testing"

	"github.com/zeebo/xxh3"
)

func TestShortKeysGetXXH3(t *testing.T) {
	h, r := XXH3[[]byte](0), rand.NewChaCha8([32]byte{})
	for i := range 10_000 {
		key := make([]byte, i%140)
		_, _ = r.Read(key) // never fails
		var batch [1]uint64
		h.HashBatch(batch[:], [][]byte{key})
		if want := xxh3.Hash(key); h.Hash(key) != want || h.Inline()(key) != want || batch[0] != want {
			t.Fatalf("%x: got %x and %x in a batch, want %x", key, h.Hash(key), batch[0], want)
		}
	}
}
