// Package kernel runs the steps of a batch in vector lanes, and those of one key
// in one call. Every kernel gives exactly what the scalar code in packages mix,
// fingerprint, pairing and bucket gives; where there is none, its function says so
// and the caller uses that code.
//
// The assembly is written by the program in gen, a module of its own.
package kernel

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/pairing"
)

//go:generate go run -C gen -tags purego . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// A Path is a set of CPU instructions. Each includes those before it.
type Path uint8

// The paths.
const (
	Portable Path = iota
	AVX2
	AVX512
)

func (p Path) String() string { return [...]string{"portable", "avx2", "avx512"}[p] }

// Best returns the fastest path that this CPU and build have. GODEBUG set to
// cpu.avx512f=off or cpu.avx2=off rules one out.
func Best() Path { return best }

// A Rule is a pairing that the kernels know.
type Rule uint8

// The rules.
const (
	OddEven Rule = iota
	Reflect
	XOR
	AddSub
	Custom
)

// RuleOf goes by type, not by name: a user's pairing may embed a built-in one.
func RuleOf(p pairing.Pairing) Rule {
	switch p.(type) {
	case pairing.OddEven, *pairing.OddEven:
		return OddEven
	case pairing.Reflect, *pairing.Reflect:
		return Reflect
	case pairing.XOR, *pairing.XOR:
		return XOR
	case pairing.AddSub, *pairing.AddSub:
		return AddSub
	default:
		return Custom
	}
}

// BlockSize is how many keys go through the steps of a batch together.
const BlockSize = 64

// A Block holds the state of some keys between steps. Kernels work on whole
// vectors, so they also read and write entries just past Len; locating a block
// makes those name buckets inside the table.
type Block struct {
	Hash          [BlockSize]uint64
	FP            [BlockSize]uint64
	First, Second [BlockSize]uint64 // buckets
	Found         [BlockSize]bool
	Len           int
	Above         uint64 // bits that a semi-sorted probe sets in each FP; zero between probes
	Touched       byte   // keeps the loads of the portable Prefetch alive
}

// Params is what the kernels know of a table.
type Params struct {
	*bucket.Layout
	Buckets uint64
	// Paired is the largest fingerprint that a hash gives, and so a mask of the
	// bits that the pairing sees. A layout may store more.
	Paired   uint64
	BiasStep uint64 // Buckets >> fingerprint bits, for AddSub
}

// Serves reports whether the kernels for one key serve a table.
func (p Path) Serves(l *bucket.Layout, rule Rule) bool {
	return p != Portable && rule < AddSub && (!l.SemiSorted || l.Whole)
}

// Mix sets each dst[i] to mix.Uint64(src[i] ^ salt).
func (p Path) Mix(dst, src []uint64, salt uint64) {
	dst = dst[:len(src)]
	for i := p.mixVectors(dst, src, salt); i < len(src); i++ {
		dst[i] = mix.Uint64(src[i] ^ salt)
	}
}

// Prefetch starts to bring both buckets of each key into the cache.
func (p Path) Prefetch(b *Block, t *Params, data []byte) {
	if p.prefetch(b, t, data) {
		return
	}
	// Go has no prefetch instruction, but loads that nothing waits for overlap.
	var touched byte
	for i := range b.Len {
		touched |= data[b.First[i]*t.Stride/8] | data[b.Second[i]*t.Stride/8]
	}
	b.Touched = touched
}
