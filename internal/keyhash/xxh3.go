package keyhash

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// inlineXXH3 returns unseeded XXH3-64 as a function literal, so that it can be inlined.
// See "Inlining" in package core.
//
// Inputs of 4 to 32 bytes, which covers most words, UUIDs and digests, take about a dozen
// instructions to hash, and the call into the xxh3 library takes twice as many.
// Implementing those lengths here makes the lookup of a word 1.1 times as fast.
func inlineXXH3() func(s string) uint64 {
	return func(s string) uint64 {
		switch n := len(s); {
		case uint(n-9) <= 16-9:
			return xxh3Len9to16(le.Uint64(bytesAt(s, 0, 8)), le.Uint64(bytesAt(s, n-8, 8)), n)
		case uint(n-4) <= 8-4:
			return xxh3Len4to8(le.Uint32(bytesAt(s, 0, 4)), le.Uint32(bytesAt(s, n-4, 4)), n)
		case uint(n-17) <= 32-17:
			return xxh3Len17to32(le.Uint64(bytesAt(s, 0, 8)), le.Uint64(bytesAt(s, 8, 8)), le.Uint64(bytesAt(s, n-16, 8)), le.Uint64(bytesAt(s, n-8, 8)), n)
		default:
			return xxh3.HashString(s)
		}
	}
}

var le = binary.LittleEndian

// xxh3Len4to8 returns the XXH3 of an input of n bytes, where n is 4 to 8, given its first
// 4 and last 4 bytes.
func xxh3Len4to8(first, last uint32, n int) uint64 {
	const multiplier = 0x9fb21c651e98df25
	h := (uint64(first)<<32 + uint64(last)) ^ 0xc73ab174c5ecd5a2 // word 1 XOR word 2 of XXH3's default secret
	h = (h ^ bits.RotateLeft64(h, 49) ^ bits.RotateLeft64(h, 24)) * multiplier
	h = (h ^ (h>>35 + uint64(n))) * multiplier
	return h ^ h>>28
}

// xxh3Len9to16 returns the XXH3 of an input of n bytes, where n is 9 to 16, given its
// first 8 and last 8 bytes.
func xxh3Len9to16(first, last uint64, n int) uint64 {
	// The constants are word 3 XOR word 4, and word 5 XOR word 6, of XXH3's default secret.
	first ^= 0x6782737bea4239b9
	last ^= 0xaf56bc3b0996523a
	high, low := bits.Mul64(first, last)
	return avalanche(uint64(n) + bits.ReverseBytes64(first) + last + (high ^ low))
}

// xxh3Len17to32 returns the XXH3 of an input of n bytes, where n is 17 to 32, given its
// first 16 bytes in a and b and its last 16 bytes in c and d.
func xxh3Len17to32(a, b, c, d uint64, n int) uint64 {
	// The constants are words 0 to 3 of XXH3's default secret.
	high, low := bits.Mul64(a^0xbe4ba423396cfeb8, b^0x1cad21f72c81017c)
	high2, low2 := bits.Mul64(c^0xdb979083e96dd4de, d^0x1f67b3b7a4a44072)
	return avalanche(uint64(n)*0x9e3779b185ebca87 + (high ^ low) + (high2 ^ low2))
}

// avalanche is XXH3's final mixing step.
func avalanche(h uint64) uint64 {
	h = (h ^ h>>37) * 0x165667919e3779f9
	return h ^ h>>32
}
