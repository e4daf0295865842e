// Package hashing provides the hash functions that turn a key into the 64-bit hash that a
// filter uses.
//
// [XXH3], which is the default, and [SipHash] can hash these types of key without any
// code from you:
//
//   - strings and []byte, which get the standard hash of their bytes;
//   - booleans, integers and floats;
//   - arrays and structs of these, and named types based on them;
//   - any other type or field that implements [encoding.BinaryAppender] or
//     [encoding.BinaryMarshaler], such as netip.Addr.
//
// Keys that are equal under == have the same hash. Fields are delimited, so {"ab", "c"}
// and {"a", "bc"} are different keys. A key's hash is the same in every process, on every
// architecture and in every release. All NaNs count as one key. Likewise, nil pointers
// and values whose marshaling method returns an error all count as one key.
//
// As in a Go map, an Equal method is ignored. The same instant in local time and in UTC
// is two different time.Time keys, and the 4-byte and 16-byte forms of a net.IP are two
// different keys. Use [By] to normalize such keys, as the examples show.
//
// A type is rejected if its marshaling method is promoted from an embedded field and
// therefore leaves out the other fields. An example is a pointer to
// struct{ time.Time; ID string }.
//
// For any other type of key, use [By], [Func] or [MapHash].
package hashing

import (
	"encoding/binary"

	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// Hashable is the constraint on key types. Go cannot express "comparable or []byte", so
// the constraint allows every type, and [Hasher.Err] reports at run time whether a hasher
// supports it.
type Hashable interface{}

// A Hasher hashes keys of type T. It is a small value that is cheap to copy. It is safe
// for concurrent use, provided that any function passed to [Func] or [By] is too. The
// zero Hasher cannot hash.
type Hasher[T Hashable] struct{ box[T] }

// This instantiation lets the compiler inline the functions of package keyhash into
// users' code.
var _ Hasher[string]

type box[T Hashable] = keyhash.Box[T]

// Hash returns the 64-bit hash of key. It does not allocate, unless a function or
// marshaling method of yours does. It may panic if [Hasher.Err] is not nil.
func (h Hasher[T]) Hash(key T) uint64 { return keyhash.Open(h.box).Hash(key) }

// Err returns the reason why h cannot hash keys of type T, or nil if it can. A filter
// constructor that is given h returns the same error.
func (h Hasher[T]) Err() error { return keyhash.Open(h.box).Err() }

// XXH3 returns the fastest hasher. With a seed of 0, it is the one that filters use by
// default. It computes XXH3-64, except that a key that is a single integer goes through a
// seeded integer mixer, which batch operations can run with SIMD instructions.
//
// An attacker who chooses the keys can make them collide, whatever the seed. Use
// [SipHash] if that is a concern.
func XXH3[T Hashable](seed uint64) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.XXH3[T](seed))}
}

// SipHash returns a SipHash-2-4 hasher, for keys that an attacker may choose. It takes
// several times as long as [XXH3]. Generate key with crypto/rand and keep it secret. A
// saved filter does not contain key, so you must supply it again to load the filter.
func SipHash[T Hashable](key [16]byte) Hasher[T] {
	k0, k1 := binary.LittleEndian.Uint64(key[:8]), binary.LittleEndian.Uint64(key[8:])
	return Hasher[T]{keyhash.Boxed(keyhash.SipHash[T](k0, k1))}
}

// MapHash returns a hasher for any comparable type, including pointers and interfaces.
// Its hashes are valid only in this process, so a filter that uses it cannot be saved. As
// in a Go map, a key that contains a NaN is never found, and hashing an interface that
// holds an incomparable value panics.
func MapHash[T comparable]() Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.MapHash[T]())}
}

// Func returns a hasher that calls hash and mixes the bits of its result. The function
// therefore only has to return different values for different keys: the identity
// function, FNV and CRC-32 all work. A filter treats keys that collide under hash as the
// same key. name identifies the function in saved filters, and must have 1 to 255 bytes.
//
// The function must be pure. To distinguish it from another function with the same name,
// merging, saving and loading call it on a few generated sample keys, and recover if it
// panics.
//
// That check is a safeguard, not a proof: it cannot detect a change that only real keys
// would reveal. For example, it misses any change to a function that panics on every
// sample. The samples also leave the unexported state of fields such as netip.Addr and
// time.Time zero, so it misses a change in which of those fields the function reads.
// Whenever you change a function, give it a new name.
func Func[T Hashable](name string, hash func(T) uint64) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.Func(name, hash))}
}

// By returns a hasher that calls key to extract a part of each key, such as a record's
// ID, and hashes that part with h.
//
// The function key must be pure. Merging, saving and loading call it on a few generated
// sample keys to detect whether it has changed; [Func] describes that check and its
// limits.
func By[T, K Hashable](key func(T) K, h Hasher[K]) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.By(key, keyhash.Open(h.box)))}
}
