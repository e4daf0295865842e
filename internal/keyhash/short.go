package keyhash

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// Inline returns Hash as a function literal, for package direct to inline. The
// commonest keys then cost no call.
func (h *Hasher[T]) Inline() func(key T) uint64 {
	return func(key T) uint64 {
		switch {
		case sizeOf[T]() <= 8 && h.integer:
			return Word[T](Integer{h.salt, h.signed})(key)
		case sizeOf[T]() >= sizeOf[string]() && h.text:
			return plain()(stringOf(key))
		default:
			return h.Hash(key)
		}
	}
}

// An Integer is how integers are hashed.
type Integer struct {
	salt   uint64
	signed bool
}

// Integer returns the argument for [Word], if that is how h hashes.
func (h *Hasher[T]) Integer() (Integer, bool) { return Integer{h.salt, h.signed}, h.integer }

// Word hashes an integer.
func Word[T any](in Integer) func(key T) uint64 {
	return func(key T) uint64 {
		if sizeOf[T]() == 8 {
			return mix.Uint64(wordOf(key) ^ in.salt)
		}
		return mix.Uint64(addressOf(&key).integer(sizeOf[T](), in.signed) ^ in.salt)
	}
}

// IsText reports whether h hashes as [Text] does.
func (h *Hasher[T]) IsText() bool { return h.text }

// Text hashes a string or a []byte.
func Text[T any]() func(key T) uint64 { return func(key T) uint64 { return plain()(stringOf(key)) } }

// IsPair reports whether h hashes as [Pair] does.
func (h *Hasher[T]) IsPair() bool { return h.pair != nil && h.pair.dense }

// Pair hashes 16 bytes without padding, such as a UUID. It takes a pointer because
// Go passes an array through memory, and each copy delays the lookup.
func Pair[T any]() func(key *T) uint64 {
	return func(key *T) uint64 {
		b := addressOf(key).bytes(16)
		return short(le.Uint64(b), le.Uint64(b[8:]), 16)
	}
}

// lengthClass numbers the lengths for which XXH3 takes one path, by (n+7)/8.
var lengthClass = [...]uint8{7, 0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6}

// mixedLengths goes by the first few keys.
func mixedLengths[T any](keys []T) bool {
	return len(keys) > 2 && (len(stringOf(keys[0])) != len(stringOf(keys[1])) || len(stringOf(keys[0])) != len(stringOf(keys[2])))
}

// hashTexts is plain of each of up to 64 keys. XXH3 branches on a key's length,
// which the CPU cannot foresee, so keys of mixed lengths go class by class.
func hashTexts[T any](dst []uint64, keys []T) {
	var classes [8]uint64 // sets of keys
	for i := range keys {
		classes[lengthClass[min((uint(len(stringOf(keys[i])))+7)/8, uint(len(lengthClass)-1))]%8] |= 1 << (i & 63)
	}
	for _, set := range &classes {
		for ; set != 0; set &= set - 1 {
			i := bits.TrailingZeros64(set)
			dst[i] = plain()(stringOf(keys[i]))
		}
	}
}

// plain returns the unseeded XXH3-64. That takes a dozen instructions for 4 to 32
// bytes, the size of most words, UUIDs and digests. The call into its
// library takes twice as many, so those cases are written out here.
func plain() func(s string) uint64 {
	return func(s string) uint64 {
		switch n := len(s); {
		case uint(n-9) <= 16-9:
			return short(le.Uint64(bytesAt(s, 0, 8)), le.Uint64(bytesAt(s, n-8, 8)), n)
		case uint(n-4) <= 8-4:
			return shorter(le.Uint32(bytesAt(s, 0, 4)), le.Uint32(bytesAt(s, n-4, 4)), n)
		case uint(n-17) <= 32-17:
			return medium(le.Uint64(bytesAt(s, 0, 8)), le.Uint64(bytesAt(s, 8, 8)), le.Uint64(bytesAt(s, n-16, 8)), le.Uint64(bytesAt(s, n-8, 8)), n)
		default:
			return xxh3.HashString(s)
		}
	}
}

var le = binary.LittleEndian

// shorter takes the first and the last 4 of n bytes.
func shorter(first, last uint32, n int) uint64 {
	const multiplier = 0x9fb21c651e98df25
	h := (uint64(first)<<32 + uint64(last)) ^ 0xc73ab174c5ecd5a2 // words 1^2 of XXH3's default secret
	h = (h ^ bits.RotateLeft64(h, 49) ^ bits.RotateLeft64(h, 24)) * multiplier
	h = (h ^ (h>>35 + uint64(n))) * multiplier
	return h ^ h>>28
}

// short takes the first and the last 8 of n bytes.
func short(first, last uint64, n int) uint64 {
	// The constants are words 3^4 and 5^6 of XXH3's default secret.
	first ^= 0x6782737bea4239b9
	last ^= 0xaf56bc3b0996523a
	high, low := bits.Mul64(first, last)
	return avalanche(uint64(n) + bits.ReverseBytes64(first) + last + (high ^ low))
}

// medium takes the first two and the last two words of 17 to 32 bytes.
func medium(a, b, c, d uint64, n int) uint64 {
	// The constants are words 0 to 3 of XXH3's default secret.
	high, low := bits.Mul64(a^0xbe4ba423396cfeb8, b^0x1cad21f72c81017c)
	high2, low2 := bits.Mul64(c^0xdb979083e96dd4de, d^0x1f67b3b7a4a44072)
	return avalanche(uint64(n)*0x9e3779b185ebca87 + (high ^ low) + (high2 ^ low2))
}

func avalanche(h uint64) uint64 {
	h = (h ^ h>>37) * 0x165667919e3779f9
	return h ^ h>>32
}
