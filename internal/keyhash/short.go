package keyhash

import (
	"encoding/binary"
	"math/bits"
)

// XXH3-64 takes a dozen instructions for 9 to 16 bytes, the size of UUIDs, IPv6
// addresses and pairs of integers. The call into its library takes twice as
// many, so that one case is written out here, in a form that can be inlined.

// IsShort reports whether [Short] can hash n bytes.
func IsShort(n int) bool { return 9 <= n && n <= 16 }

// Short returns the unseeded XXH3-64 of 9 to 16 bytes.
func Short(b []byte) uint64 {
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

// Plain returns the bytes of a key that h gives to unseeded XXH3 just as they
// are, and nil for any other key.
func (h *Hasher[T]) Plain(key *T) []byte {
	if h.form != formPlain {
		return nil
	}
	return addressOf(key).text()
}
