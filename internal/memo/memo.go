// Package memo remembers the results of slow, pure functions of a pairing. It has a
// fixed size and holds numbers only, so it keeps nothing of a user's alive.
package memo

import (
	"hash/maphash"
	"math/rand/v2"
	"reflect"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/pairing"
)

// A Table is safe for concurrent use, and takes 32 kB.
type Table [256][8]slot

// A slot has a result and its XOR with the question's digest. One that is half
// written matches nothing.
type slot struct{ result, check atomic.Uint64 }

var seed = maphash.MakeSeed()

type question[A comparable] struct {
	kind  reflect.Type // an interface hashes as its value alone
	value pairing.Pairing
	args  A
}

// Do returns compute(), which must depend on p and args alone. Questions are known by
// a 64-bit digest under a secret seed. A result of zero is not remembered.
//
// Under the purego tag, maphash panics on a nil interface, so args must hold none.
func Do[A comparable](t *Table, p pairing.Pairing, args A, compute func() uint64) uint64 {
	q := question[A]{reflect.TypeOf(p), p, args}
	switch {
	case q.kind.Size() == 0 || q.kind.Kind() == reflect.Pointer && q.kind.Elem().Size() == 0:
		q.value = pairing.XOR{} // The type says all.
	case !plain(q.kind):
		return compute()
	}
	digest := maphash.Comparable(seed, q)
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

// plain reports whether equal values of a type must act alike for ever.
func plain(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Struct:
		for i := range t.NumField() {
			if !plain(t.Field(i).Type) {
				return false
			}
		}
		return true
	case reflect.Array:
		return plain(t.Elem())
	default:
		return kind <= reflect.Uintptr || kind == reflect.String
	}
}
