// Package keyhash implements the public package hashing. When a hasher is created, it
// inspects the key type once and chooses the cheapest way to get the bytes that represent
// a key. Hashing a key then uses no reflection, unless the key is encoded by its own
// marshaling method.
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

// A Hasher hashes keys of type T. It is immutable once it has been created.
type Hasher[T any] struct {
	// Hash returns the hash of key. It is specialized for the key type, and panics if
	// CanHash is false.
	Hash func(key T) uint64

	// These select the fast paths in fastpath.go.
	class    Class
	integers IntegerParams
	twoWords *inPlace // set if a key encodes to two words and is hashed with unseeded XXH3

	// digest is set if it alone determines the hashes, which lets Same compare two
	// hashers. It is nil if a function supplied by the user is involved.
	digest *digest
	id     Identity
	// check computes Identity.Check.
	check func() uint64
	// sampled is true if check calls a user's function on sample keys.
	sampled bool
	// untrusted is set only in a trusted hasher (see Trusting). It is the same hasher
	// without the trust.
	untrusted *Hasher[T]
	// err says why the hasher cannot hash at all.
	err error
	// omissionErr is set if the hasher ignores a field of the key, so that different keys
	// collide. Such a hasher still works for saved filters, but is rejected for new ones.
	omissionErr error
}

// A Box holds a Hasher. The public hashing.Hasher embeds a Box, so that other packages of
// this module can get at the Hasher without the public type gaining any exported methods.
type Box[T any] struct{ hasher *Hasher[T] }

func (b Box[T]) unbox() Box[T] { return b }

// Boxed returns h in a Box.
func Boxed[T any](h *Hasher[T]) Box[T] { return Box[T]{h} }

// Unbox returns the Hasher inside a value whose type embeds a [Box], such as a
// hashing.Hasher.
func Unbox[T any, B interface{ unbox() Box[T] }](b B) *Hasher[T] { return Open(b.unbox()) }

// Open returns the Hasher in b. For the zero Box, it returns a Hasher that cannot hash
// and whose Err says why.
func Open[T any](b Box[T]) *Hasher[T] {
	if b.hasher == nil {
		return invalidHasher[T](errZero)
	}
	return b.hasher
}

var errZero = errors.New("the zero Hasher cannot hash: make one with XXH3, SipHash, MapHash, Func or By")

// invalidHasher returns a Hasher whose Err reports cause, and whose Hash panics.
func invalidHasher[T any](cause error) *Hasher[T] {
	err := fmt.Errorf("hashing: %w", cause)
	return &Hasher[T]{err: err, Hash: func(T) uint64 { panic(err) }}
}

// xxh3Caches maps each key type T for which XXH3 has been called, as a reflect.Type, to
// its *xxh3Cache[T].
var xxh3Caches sync.Map

// An xxh3Cache lets filters with the same key type share one hasher.
type xxh3Cache[T any] struct {
	unseeded *Hasher[T]
	// seeded is the most recently created hasher with a nonzero seed. The pointer is
	// weak, so the hasher is cached only while something else uses it.
	seeded atomic.Pointer[weak.Pointer[Hasher[T]]]
}

// XXH3 returns the XXH3 hasher with the given seed. With a seed of 0, this is the default
// hasher. Calls with the same type and seed may return the same Hasher.
func XXH3[T any](seed uint64) *Hasher[T] {
	found, ok := xxh3Caches.Load(reflect.TypeFor[T]())
	if !ok {
		found, _ = xxh3Caches.LoadOrStore(reflect.TypeFor[T](), &xxh3Cache[T]{unseeded: newEncodingHasher[T](digest{}, Identity{Name: NameXXH3})})
	}
	cache := found.(*xxh3Cache[T])
	if seed == 0 {
		return cache.unseeded
	}
	if latest := cache.seeded.Load(); latest != nil {
		if h := latest.Value(); h != nil && h.id.Seed == seed {
			return h
		}
	}
	h := newEncodingHasher[T](digest{k0: seed}, Identity{Name: NameXXH3, Seed: seed})
	latest := weak.Make(h)
	cache.seeded.Store(&latest)
	return h
}

// SipHash returns a SipHash-2-4 hasher whose 128-bit secret key is k0 and k1.
func SipHash[T any](k0, k1 uint64) *Hasher[T] {
	return newEncodingHasher[T](digest{keyed: true, k0: k0, k1: k1}, Identity{Name: NameSipHash})
}

// newEncodingHasher returns a hasher that derives an encoding from the type T, and hashes
// the encoded keys with d.
func newEncodingHasher[T any](d digest, id Identity) *Hasher[T] {
	t := reflect.TypeFor[T]()
	enc, err := inspect(t)
	if err != nil {
		return invalidHasher[T](err)
	}
	id.Key = enc.name
	h := &Hasher[T]{digest: &d, id: id, check: d.check, omissionErr: enc.omits.explain(t)}
	h.chooseHash(&enc, d)
	return h
}

// processSeed is the seed of every MapHash hasher, so that two filters in the same
// process that use MapHash can be merged.
var processSeed = maphash.MakeSeed()

// MapHash returns a hasher that uses the hash function of Go's maps. Its hashes are valid
// only in this process.
func MapHash[T comparable]() *Hasher[T] {
	return &Hasher[T]{
		digest: &digest{k1: 1}, // a value that no other hasher has, used only by Same
		Hash:   func(key T) uint64 { return maphash.Comparable(processSeed, key) },
		id:     Identity{Name: NameMapHash, Transient: true},
		check:  func() uint64 { return 0 },
	}
}

// Func returns a hasher that calls hash and mixes the bits of its result. name identifies
// the function in saved filters, and must have 1 to [MaxName] bytes.
func Func[T any](name string, hash func(T) uint64) *Hasher[T] {
	switch {
	case hash == nil:
		return invalidHasher[T](fmt.Errorf("Func(%q) was given a nil function", name))
	case name == "" || len(name) > MaxName:
		return invalidHasher[T](fmt.Errorf("Func needs a name of 1 to %d bytes, which identifies it in saved filters; got %d bytes", MaxName, len(name)))
	}
	fn := func(key T) uint64 { return mix.Uint64(hash(key)) }
	return &Hasher[T]{Hash: fn, id: Identity{Name: "Func(" + name + ")"}, check: sampledCheck(fn, func() uint64 { return 0 }), sampled: true}
}

// Prehashed returns a hasher whose keys are the hashes that h has already computed. It has h's
// identity, so a filter that uses it reads and writes the same files as one that uses h.
func Prehashed[T any](h *Hasher[T]) *Hasher[uint64] {
	return &Hasher[uint64]{Hash: func(hash uint64) uint64 { return hash }, id: h.id, check: h.check}
}

// By returns a hasher that calls key to extract a part of each key, and hashes that part
// with inner.
func By[T, K any](key func(T) K, inner *Hasher[K]) *Hasher[T] {
	switch {
	case key == nil:
		return invalidHasher[T](errors.New("By was given a nil function"))
	case inner.err != nil:
		return invalidHasher[T](errors.Unwrap(inner.err))
	}
	fn := func(fullKey T) uint64 { return inner.Hash(key(fullKey)) }
	id := inner.id
	id.Name = "By(" + id.Name + ")"
	return &Hasher[T]{Hash: fn, id: id, check: sampledCheck(fn, inner.check), sampled: true, omissionErr: inner.omissionErr}
}

// Err returns the reason why h cannot be used for a new filter, or nil if it can.
func (h *Hasher[T]) Err() error {
	if h.omissionErr != nil {
		return fmt.Errorf("hashing: %w", h.omissionErr)
	}
	return h.err
}

// CanHash reports whether h can hash keys at all, which is enough for a filter that
// already exists. It can be true even though [Hasher.Err] is not nil, if h ignores some
// fields of the key.
func (h *Hasher[T]) CanHash() bool { return h.err == nil }

// BuiltIn reports whether h can be recreated from a saved filter alone, without the user
// passing it as an option. That is true only of XXH3.
func (h *Hasher[T]) BuiltIn() bool { return h.id.Name == NameXXH3 }

// Same reports whether h and other are both non-nil and are certain to give the same
// hashes. Two separately created hashers that call a function supplied by the user are
// never reported as the same.
func (h *Hasher[T]) Same(other *Hasher[T]) bool {
	return h != nil && (h == other || other != nil && h.digest != nil && other.digest != nil && *h.digest == *other.digest)
}

// KeyType returns T.
func (*Hasher[T]) KeyType() reflect.Type { return reflect.TypeFor[T]() }
