package keyhash

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// XXH3-64 takes a dozen instructions for 9 to 16 bytes, the size of UUIDs, IPv6
// addresses and pairs of integers. The call into its library takes twice as
// many, so that one case is written out here, in a form that can be inlined.

// isShort reports whether sumShort can hash n bytes.
func isShort(n int) bool { return 9 <= n && n <= 16 }

// sumShort returns the unseeded XXH3-64 of 9 to 16 bytes.
func sumShort(b []byte) uint64 {
	return short(binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[len(b)-8:]), len(b))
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

// Inline returns Hash in a form that the compiler inlines, as it does a function
// literal far larger than it would a method. The commonest keys then cost no call.
func (h *Hasher[T]) Inline() func(key T) uint64 {
	return func(key T) uint64 {
		switch {
		case sizeOf[T]() == 8 && h.form == formInteger:
			return mix.Uint64(wordOf(key) ^ h.salt)
		case sizeOf[T]() >= sizeOf[string]() && h.form == formPlain:
			s := stringOf(key)
			if isShort(len(s)) {
				return short(load(s, 0), load(s, len(s)-8), len(s))
			}
			return xxh3.HashString(s)
		default:
			return h.Hash(key)
		}
	}
}
