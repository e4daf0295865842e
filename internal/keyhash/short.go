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
		case sizeOf[T]() == 8 && h.integer:
			return mix.Uint64(wordOf(key) ^ h.salt)
		case sizeOf[T]() >= sizeOf[string]() && h.text:
			return plain()(stringOf(key))
		default:
			return h.Hash(key)
		}
	}
}

// plain returns the unseeded XXH3-64. That takes a dozen instructions for 4 to 16
// bytes, the size of most words, UUIDs and pairs of integers. The call into its
// library takes twice as many, so those cases are written out here.
func plain() func(s string) uint64 {
	return func(s string) uint64 {
		switch n := len(s); {
		case uint(n-4) > 16-4:
			return xxh3.HashString(s)
		case n > 8:
			return short(le.Uint64(bytesAt(s, 0, 8)), le.Uint64(bytesAt(s, n-8, 8)), n)
		default:
			return shorter(le.Uint32(bytesAt(s, 0, 4)), le.Uint32(bytesAt(s, n-4, 4)), n)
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
	h := uint64(n) + bits.ReverseBytes64(first) + last + (high ^ low)
	h = (h ^ h>>37) * 0x165667919e3779f9
	return h ^ h>>32
}
