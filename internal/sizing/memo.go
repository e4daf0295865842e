package sizing

import (
	"hash/maphash"
	"math/rand/v2"
	"reflect"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/pairing"
)

// A Memo caches the results of slow, pure functions of a pairing. It is a set-associative
// cache of 256 sets with 8 slots each, and is safe for concurrent use. It takes 32 kB and
// stores only numbers, so it never keeps a user's value from being garbage collected. The
// zero Memo is empty and ready to use.
type Memo [256][8]memoSlot

// A memoSlot stores a result, and in check the XOR of that result with the digest of its
// memoKey. A reader that sees a half-written slot finds that the two do not match its
// digest, and treats the slot as a miss, so no lock is needed.
type memoSlot struct{ result, check atomic.Uint64 }

var memoSeed = maphash.MakeSeed()

// A memoKey is everything that a cached result depends on.
type memoKey[A comparable] struct {
	kind  reflect.Type // needed because the hash of an interface ignores its dynamic type
	value pairing.Pairing
	args  A
}

// Memoize returns the result of compute, from the cache t if it is there. The result must
// depend only on p and args. Cache entries are identified by a 64-bit hash of p and args
// under a secret seed. A result of zero is not cached, and neither is any result for a
// pairing whose behavior could change, such as one that holds a pointer.
//
// args must not contain a nil interface, because maphash panics on one under the purego
// build tag.
func Memoize[A comparable](t *Memo, p pairing.Pairing, args A, compute func() uint64) uint64 {
	key := memoKey[A]{reflect.TypeOf(p), p, args}
	switch {
	case key.kind.Size() == 0 || key.kind.Kind() == reflect.Pointer && key.kind.Elem().Size() == 0:
		key.value = pairing.XOR{} // p has no state, so its type identifies it. Any constant will do here.
	case !isImmutable(key.kind):
		return compute()
	}
	digest := maphash.Comparable(memoSeed, key)
	set := &t[digest%uint64(len(t))]
	for i := range set {
		if result := set[i].result.Load(); result != 0 && result^set[i].check.Load() == digest {
			return result
		}
	}
	// Use an empty slot if the set has one, and otherwise replace a random slot.
	result, s := compute(), &set[rand.N(len(set))]
	for i := range set {
		if set[i].result.Load() == 0 {
			s = &set[i]
		}
	}
	if result != 0 {
		s.result.Store(result)
		s.check.Store(result ^ digest)
	}
	return result
}

// isImmutable reports whether two equal values of type t are certain to behave
// identically, now and later. That holds for booleans, integers and strings, and for
// arrays and structs of them.
func isImmutable(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Struct:
		for i := range t.NumField() {
			if !isImmutable(t.Field(i).Type) {
				return false
			}
		}
		return true
	case reflect.Array:
		return isImmutable(t.Elem())
	default:
		return kind <= reflect.Uintptr || kind == reflect.String
	}
}
