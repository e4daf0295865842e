// Package mix has the integer hash functions that the hashers, the pairings and the SIMD
// code share. Saved filters depend on their results, so they must never change.
package mix

// The multipliers and shifts of [Uint64], which are those of SplitMix64's finalizer.
const (
	Mul64A, Mul64B               = 0xbf58476d1ce4e5b9, 0x94d049bb133111eb
	Shift64A, Shift64B, Shift64C = 30, 27, 31
)

// Uint64 scrambles x with SplitMix64's finalizer. It is a bijection, and every bit of x
// affects every bit of the result.
func Uint64(x uint64) uint64 {
	x = (x ^ x>>Shift64A) * Mul64A
	x = (x ^ x>>Shift64B) * Mul64B
	return x ^ x>>Shift64C
}

// The multipliers and shift of [Scale].
const (
	Mul32A, Mul32B = 0x9e3779b1, 0x85ebca6b
	Shift32        = 15
)

// Scale hashes x to the range [0, n). n must be at most 2^32.
//
// It mixes with two multiplications because one is not enough. A single multiplication
// maps consecutive fingerprints to an arithmetic progression. That creates short cycles
// among the buckets, which lower the load factor that a table can reach.
func Scale(x uint32, n uint64) uint64 {
	x *= Mul32A
	return uint64((x^x>>Shift32)*Mul32B) * n >> 32
}
