// Package keyhash is the machinery behind package hashing. A key's type is
// inspected once, to choose the cheapest way to the bytes that stand for it;
// after that no key is touched by reflection unless it marshals itself.
package keyhash

import (
	"errors"
	"fmt"
	"hash/maphash"
	"reflect"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// A Hasher hashes keys of type T. It does not change once made.
type Hasher[T any] struct {
	// Hash is chosen for the type of key. It panics unless CanHash.
	Hash func(key T) uint64

	// These select the fast paths in fastpath.go.
	method   Method
	integers IntegerParams
	twoWords *inPlace // set if the encoding is two words, under the default digest

	digest  *digest // if that alone decides the hashes
	id      Identity
	check   func() uint64
	tried   bool       // check is a trial of a user's function
	trusted *Hasher[T] // if saved filters need not pass that trial: the same without the trust
	err     error
	lossy   error // h can hash, for the sake of saved filters, but confuses keys
}

// A Box carries a Hasher through the public hashing.Hasher, which embeds it,
// without adding to that type's exported methods.
type Box[T any] struct{ hasher *Hasher[T] }

func (b Box[T]) unbox() Box[T] { return b }

// Boxed returns h in a Box.
func Boxed[T any](h *Hasher[T]) Box[T] { return Box[T]{h} }

// Unbox returns the Hasher in a type that embeds a Box.
func Unbox[T any, B interface{ unbox() Box[T] }](b B) *Hasher[T] { return Open(b.unbox()) }

// Open returns the Hasher in a Box.
func Open[T any](b Box[T]) *Hasher[T] {
	if b.hasher == nil {
		return failed[T](errZero)
	}
	return b.hasher
}

var errZero = errors.New("the zero Hasher cannot hash: make one with XXH3, SipHash, MapHash, Func or By")

func failed[T any](cause error) *Hasher[T] {
	err := fmt.Errorf("hashing: %w", cause)
	return &Hasher[T]{err: err, Hash: func(T) uint64 { panic(err) }}
}

// shared has the *sharing[T] of each reflect.Type that has asked for XXH3.
var shared sync.Map

// A sharing lets many filters have one hasher.
type sharing[T any] struct {
	unseeded *Hasher[T]
	seeded   atomic.Pointer[weak.Pointer[Hasher[T]]] // the latest, for as long as a filter has it
}

// XXH3 returns the seeded default hasher.
func XXH3[T any](seed uint64) *Hasher[T] {
	found, ok := shared.Load(reflect.TypeFor[T]())
	if !ok {
		found, _ = shared.LoadOrStore(reflect.TypeFor[T](), &sharing[T]{unseeded: automatic[T](digest{}, Identity{Name: NameXXH3})})
	}
	s := found.(*sharing[T])
	if seed == 0 {
		return s.unseeded
	}
	if latest := s.seeded.Load(); latest != nil {
		if h := latest.Value(); h != nil && h.id.Seed == seed {
			return h
		}
	}
	h := automatic[T](digest{k0: seed}, Identity{Name: NameXXH3, Seed: seed})
	latest := weak.Make(h)
	s.seeded.Store(&latest)
	return h
}

// SipHash returns the keyed hasher.
func SipHash[T any](k0, k1 uint64) *Hasher[T] {
	return automatic[T](digest{keyed: true, k0: k0, k1: k1}, Identity{Name: NameSipHash})
}

func automatic[T any](d digest, id Identity) *Hasher[T] {
	t := reflect.TypeFor[T]()
	enc, err := inspect(t)
	if err != nil {
		return failed[T](err)
	}
	id.Key = enc.name
	h := &Hasher[T]{digest: &d, id: id, check: d.check, lossy: enc.omits.explain(t)}
	h.chooseHash(&enc, d)
	return h
}

// processSeed is shared so that two MapHash filters in a process can be merged.
var processSeed = maphash.MakeSeed()

// MapHash returns the hasher that Go's maps use.
func MapHash[T comparable]() *Hasher[T] {
	return &Hasher[T]{
		digest: &digest{k1: 1}, // which no other hasher has
		Hash:   func(key T) uint64 { return maphash.Comparable(processSeed, key) },
		id:     Identity{Name: NameMapHash, Transient: true},
		check:  func() uint64 { return 0 },
	}
}

// Func returns a hasher that mixes the output of hash.
func Func[T any](name string, hash func(T) uint64) *Hasher[T] {
	switch {
	case hash == nil:
		return failed[T](fmt.Errorf("Func(%q) was given a nil function", name))
	case name == "" || len(name) > MaxName:
		return failed[T](fmt.Errorf("Func needs a name of 1 to %d bytes, by which saved filters know it; got %d", MaxName, len(name)))
	}
	fn := func(key T) uint64 { return mix.Uint64(hash(key)) }
	return &Hasher[T]{Hash: fn, id: Identity{Name: "Func(" + name + ")"}, check: probed(fn, func() uint64 { return 0 }), tried: true}
}

// By returns a hasher that gives inner the part of a key that key picks.
func By[T, K any](key func(T) K, inner *Hasher[K]) *Hasher[T] {
	switch {
	case key == nil:
		return failed[T](errors.New("By was given a nil function"))
	case inner.err != nil:
		return failed[T](errors.Unwrap(inner.err))
	}
	fn := func(whole T) uint64 { return inner.Hash(key(whole)) }
	id := inner.id
	id.Name = "By(" + id.Name + ")"
	return &Hasher[T]{Hash: fn, id: id, check: probed(fn, inner.check), tried: true, lossy: inner.lossy}
}

// Err returns why h cannot serve a new filter, or nil.
func (h *Hasher[T]) Err() error {
	if h.lossy != nil {
		return fmt.Errorf("hashing: %w", h.lossy)
	}
	return h.err
}

// CanHash reports whether h can serve a filter that exists already.
func (h *Hasher[T]) CanHash() bool { return h.err == nil }

// BuiltIn reports whether a saved filter can make h again by itself.
func (h *Hasher[T]) BuiltIn() bool { return h.id.Name == NameXXH3 }

// Same reports whether h and other both exist, and are sure to hash alike.
func (h *Hasher[T]) Same(other *Hasher[T]) bool {
	return h != nil && (h == other || other != nil && h.digest != nil && other.digest != nil && *h.digest == *other.digest)
}

// KeyType returns T.
func (*Hasher[T]) KeyType() reflect.Type { return reflect.TypeFor[T]() }
