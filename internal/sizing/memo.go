package sizing

import (
	"hash/maphash"
	"math/rand/v2"
	"reflect"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/pairing"
)

// A Memo caches the results of slow, pure functions of a pairing. It is safe for concurrent
// use. It takes 32 kB and holds only numbers, so it keeps no value of a user's alive.
type Memo [256][8]memoSlot

// A memoSlot has a result and its XOR with the memoKey's digest. One that is half
// written matches nothing.
type memoSlot struct{ result, check atomic.Uint64 }

var memoSeed = maphash.MakeSeed()

type memoKey[A comparable] struct {
	kind  reflect.Type // an interface hashes as its value alone
	value pairing.Pairing
	args  A
}

// Memoize returns compute(), which must depend on p and args alone. Questions are known by
// a 64-bit digest under a secret seed. A result of zero is not remembered.
//
// Under the purego tag, maphash panics on a nil interface, so args must hold none.
func Memoize[A comparable](t *Memo, p pairing.Pairing, args A, compute func() uint64) uint64 {
	q := memoKey[A]{reflect.TypeOf(p), p, args}
	switch {
	case q.kind.Size() == 0 || q.kind.Kind() == reflect.Pointer && q.kind.Elem().Size() == 0:
		q.value = pairing.XOR{} // The type says all.
	case !isImmutable(q.kind):
		return compute()
	}
	digest := maphash.Comparable(memoSeed, q)
	set := &t[digest%uint64(len(t))]
	for i := range set {
		if result := set[i].result.Load(); result != 0 && result^set[i].check.Load() == digest {
			return result
		}
	}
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

// isImmutable reports whether equal values of a type must act alike for ever.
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
