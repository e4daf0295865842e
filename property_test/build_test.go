package property_test

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestBuildIsASet(t *testing.T) { forEachKeyType(t, builtAsASet, builtAsASet, builtAsASet) }

func builtAsASet[T any](t *rapid.T, s setup[T]) {
	r, n := random(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(0, 3000).Draw(t, "keys")
	var keys []T
	set := map[uint64]T{} // by hash, as keys that share one are one key
	for range n {
		key := s.key(r.Uint64N(uint64(n)))
		keys, set[s.hasher.Hash(key)] = append(keys, key), key
	}
	f, err := filter.Build[T, uint32](slices.Values(keys), s.options()...)
	must(t, err)
	if planned := s.make(t, len(set)).Plan(); f.Len() != len(set) || f.Plan().Bytes > planned.Bytes {
		t.Fatalf("%d of %d keys are in %v, where New has %v", f.Len(), len(set), f.Plan(), planned)
	}
	if s.savable() {
		f, err = filter.Read[T, uint32](bytes.NewReader(marshal(t, f)), s.options()...)
		must(t, err)
	}
	if slices.Contains(f.ContainsBatch(nil, keys), false) {
		t.Fatalf("a key is missing")
	}
	for _, key := range keys {
		if _, live := set[s.hasher.Hash(key)]; live && !f.Delete(key) {
			t.Fatalf("%v went with another key", key)
		}
		delete(set, s.hasher.Hash(key))
	}
	if f.Len() != 0 {
		t.Fatalf("%d entries outlived their keys", f.Len())
	}
}
