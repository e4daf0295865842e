package keyhash

import (
	"math/rand/v2"
	"strconv"
	"strings"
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
		if want := xxh3.Hash(key); h.Hash(key) != want || h.InlineHash()(key) != want || batch[0] != want {
			t.Fatalf("%x: got %x and %x in a batch, want %x", key, h.Hash(key), batch[0], want)
		}
	}
}

func TestKeysOfMixedLengthsGetXXH3InABatch(t *testing.T) {
	h, r := XXH3[string](0), rand.New(rand.NewPCG(1, 2))
	for n := range 200 {
		keys, got := make([]string, n%70), make([]uint64, n%70)
		for i := range keys {
			keys[i] = strings.Repeat(strconv.Itoa(i), r.IntN(1+n))
		}
		h.HashBatch(got, keys)
		for i, key := range keys {
			if got[i] != xxh3.HashString(key) {
				t.Fatalf("key %d of %d, %q, has hash %x", i, len(keys), key, got[i])
			}
		}
	}
}
