// Package hashing turns a key into the 64 bits that a filter works from.
//
// [XXH3], the default, and [SipHash] need no code from you for these keys:
//
//   - strings and []byte, which get the standard hash of their bytes;
//   - booleans, integers and floats;
//   - arrays and structs of these, and named types over them;
//   - failing that, types or fields that implement [encoding.BinaryAppender]
//     or [encoding.BinaryMarshaler], such as netip.Addr.
//
// Keys that are == hash alike, fields are delimited, and the result is the same
// in every process, on every architecture and in every release. All NaNs are
// one key. So are all nil pointers and values whose marshaling method fails.
//
// As in a Go map, an Equal method has no say. One instant in local time and in
// UTC is two time.Time keys, and the 4-byte and 16-byte forms of a net.IP are two keys.
// Bring such keys to one form with [By], as the examples do.
//
// A type is refused if its marshaling method comes from an embedded field and so
// leaves other fields out, as for a pointer to struct{ time.Time; ID string }.
//
// For any other key there are [By], [Func] and [MapHash].
package hashing

import (
	"encoding/binary"

	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// Hashable is the type of a key. Go cannot say "comparable or []byte", so every
// type is admitted, and [Hasher.Err] says whether a hasher can take it.
type Hashable interface{}

// A Hasher hashes keys of type T. It is a small value that goroutines may
// share, provided that any function it was given is safe for that. The zero
// Hasher cannot hash.
type Hasher[T Hashable] struct{ box[T] }

// This instance lets the compiler inline keyhash's functions into those of users.
var _ Hasher[string]

type box[T Hashable] = keyhash.Box[T]

// Hash returns the hash of key. It allocates nothing, unless a function or
// marshaling method of yours does. It may panic if [Hasher.Err] is not nil.
func (h Hasher[T]) Hash(key T) uint64 { return keyhash.Open(h.box).Hash(key) }

// Err returns why T cannot be hashed this way, or nil if it can. The
// constructors of filters return the same error.
func (h Hasher[T]) Err() error { return keyhash.Open(h.box).Err() }

// XXH3 returns the fastest hasher, and with seed 0 the default. It is XXH3-64,
// except that a key that is one integer goes through a seeded mixer, which
// batches run in vector lanes.
//
// Someone who chooses the keys can make them collide, whatever the seed: use
// [SipHash] against that.
func XXH3[T Hashable](seed uint64) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.XXH3[T](seed))}
}

// SipHash returns a SipHash-2-4 hasher, for keys that an adversary may choose.
// It takes several times as long as [XXH3]. Draw key from crypto/rand and
// keep it secret; a saved filter does not hold it, and needs it to load.
func SipHash[T Hashable](key [16]byte) Hasher[T] {
	k0, k1 := binary.LittleEndian.Uint64(key[:8]), binary.LittleEndian.Uint64(key[8:])
	return Hasher[T]{keyhash.Boxed(keyhash.SipHash[T](k0, k1))}
}

// MapHash returns a hasher for any comparable type, pointers and interfaces
// included. Its hashes hold in this process only, so a filter that uses it
// cannot be saved. As in a map, a key that holds a NaN is never found, and an
// interface that holds something incomparable panics.
func MapHash[T comparable]() Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.MapHash[T]())}
}

// Func returns a hasher that calls hash and mixes the result, so the function
// need only give different keys different values: the identity, FNV and CRC-32
// all do. Keys that collide under hash are one key to a filter.
//
// The function must be pure. To tell it from another of the same name, merging,
// saving and loading call it with a few made-up keys, and recover if it panics.
// That trial is a safeguard, not a proof. It cannot see a change that only real
// keys would show: one in a function that panics on every sample, or in which
// field it reads, of those whose private state the samples leave zero, such as
// netip.Addr and time.Time. Give a function that has changed a new name.
func Func[T Hashable](name string, hash func(T) uint64) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.Func(name, hash))}
}

// By returns a hasher that gives h the part of each key that the function key
// picks, such as a record's ID. That function is held to the rules of [Func].
func By[T, K Hashable](key func(T) K, h Hasher[K]) Hasher[T] {
	return Hasher[T]{keyhash.Boxed(keyhash.By(key, keyhash.Open(h.box)))}
}
