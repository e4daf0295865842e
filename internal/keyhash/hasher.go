// Package keyhash is the machinery behind package hashing. A key's type is
// inspected once, to choose the cheapest way to the bytes that stand for it;
// after that no key is touched by reflection unless it marshals itself.
package keyhash

import (
	"errors"
	"fmt"
	"hash/maphash"
	"reflect"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// form is the way from a key to its hash.
type form uint8

const (
	formFunc    form = iota // call fn
	formPlain               // formText under the default digest, which is then called directly
	formText                // hash the bytes of a string or []byte
	formInteger             // mix an integer
	formMemory              // hash the key's memory, which is its encoding
	formShort               // formMemory when sumShort can hash it
	formFlat                // hash a copy with padding cleared and floats normalised
	formEncoded             // hash the output of the encoder
)

// A Hasher hashes keys of type T. It does not change once made.
type Hasher[T any] struct {
	form   form
	signed bool   // formInteger
	salt   uint64 // formInteger
	digest digest
	enc    *encoding
	fn     func(T) uint64

	id      Identity
	check   func() uint64
	tried   bool // check is a trial of a user's function
	trusted bool // saved filters need not pass that trial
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
	return &Hasher[T]{err: err, fn: func(T) uint64 { panic(err) }}
}

// XXH3 returns the seeded default hasher.
func XXH3[T any](seed uint64) *Hasher[T] {
	return automatic[T](digest{k0: seed}, Identity{Name: NameXXH3, Seed: seed})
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
	h := &Hasher[T]{digest: d, enc: enc, id: id, check: d.check, lossy: enc.lossy}
	switch {
	case isText(t) && d.plain():
		h.form = formPlain
	case isText(t):
		h.form = formText
	case isInteger(t) && !d.keyed:
		h.form, h.signed, h.salt = formInteger, isSigned(t), mix.Uint64(d.k0+integerSalt)
	case enc.marshals:
		h.fn = marshalling[T](enc, d)
	case enc.flat == nil:
		h.form = formEncoded
	case enc.flat.dense && d.plain() && isShort(enc.flat.size):
		h.form = formShort
	case enc.flat.dense:
		h.form = formMemory
	default:
		h.form = formFlat
	}
	return h
}

// integerSalt keeps the key 0 under seed 0 from hashing to 0.
const integerSalt = 0x9e3779b97f4a7c15

// processSeed is shared so that two MapHash filters in a process can be merged.
var processSeed = maphash.MakeSeed()

// MapHash returns the hasher that Go's maps use.
func MapHash[T comparable]() *Hasher[T] {
	return &Hasher[T]{
		fn:    func(key T) uint64 { return maphash.Comparable(processSeed, key) },
		id:    Identity{Name: NameMapHash, Transient: true},
		check: func() uint64 { return 0 },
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
	return &Hasher[T]{fn: fn, id: Identity{Name: "Func(" + name + ")"}, check: probed(fn, func() uint64 { return 0 }), tried: true}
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
	return &Hasher[T]{fn: fn, id: id, check: probed(fn, inner.check), tried: true, lossy: inner.lossy}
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

// IsZero reports whether no constructor made h. It then hashes every key to 0.
func (h *Hasher[T]) IsZero() bool { return h.check == nil }

// BuiltIn reports whether a saved filter can make h again by itself.
func (h *Hasher[T]) BuiltIn() bool { return h.id.Name == NameXXH3 }

// KeyType returns T.
func (*Hasher[T]) KeyType() reflect.Type { return reflect.TypeFor[T]() }

// Hash returns the hash of key. It panics unless CanHash.
func (h *Hasher[T]) Hash(key T) uint64 {
	// The commonest keys come first, ahead of the switch's indirect jump.
	if h.form == formPlain {
		b := addressOf(&key).text()
		if isShort(len(b)) {
			return sumShort(b)
		}
		return xxh3.Hash(b)
	}
	if h.form == formInteger {
		return mix.Uint64(addressOf(&key).integer(sizeOf[T](), h.signed) ^ h.salt)
	}
	switch h.form {
	case formText:
		return h.digest.sum(addressOf(&key).text())
	case formShort:
		return sumShort(addressOf(&key).bytes(h.enc.flat.size))
	case formMemory:
		return h.digest.sum(addressOf(&key).bytes(h.enc.flat.size))
	case formFlat:
		return h.enc.flat.hash(addressOf(&key), &h.digest)
	case formEncoded:
		return h.enc.hash(addressOf(&key), &h.digest)
	}
	if h.fn == nil { // that of a zero filter
		return 0
	}
	return h.fn(key)
}

// HashBatch sets each dst[i] to the hash of keys[i].
func (h *Hasher[T]) HashBatch(dst []uint64, keys []T) {
	dst = dst[:len(keys)]
	switch h.form {
	case formPlain:
		for i := range keys {
			if b := addressOf(&keys[i]).text(); isShort(len(b)) {
				dst[i] = sumShort(b)
			} else {
				dst[i] = xxh3.Hash(b)
			}
		}
	case formText:
		for i := range keys {
			dst[i] = h.digest.sum(addressOf(&keys[i]).text())
		}
	case formInteger:
		kernel.Best().Mix(dst, widen(dst, keys, h.signed), h.salt)
	case formShort:
		for i := range keys {
			dst[i] = sumShort(addressOf(&keys[i]).bytes(h.enc.flat.size))
		}
	case formMemory:
		for i := range keys {
			dst[i] = h.digest.sum(addressOf(&keys[i]).bytes(h.enc.flat.size))
		}
	case formFlat:
		for i := range keys {
			dst[i] = h.enc.flat.hash(addressOf(&keys[i]), &h.digest)
		}
	default:
		for i := range keys {
			dst[i] = h.Hash(keys[i])
		}
	}
}
