// Package kernel runs the steps of a batch in vector lanes. Every kernel gives
// exactly what the scalar code in packages mix, fingerprint, pairing and bucket
// gives; where there is none, its function says so and the caller uses that code.
//
// The assembly is written by the program in gen, a module of its own.
package kernel

import "github.com/cuckoo/cuckoo/internal/mix"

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

// BlockSize is how many keys go through the steps of a batch together.
const BlockSize = 64

// A Block holds the state of some keys between steps. Kernels work on whole
// vectors, so they also read and write entries just past Len; those always
// name buckets inside the table, provided that a Block serves only one.
type Block struct {
	Hash          [BlockSize]uint64
	FP            [BlockSize]uint64
	First, Second [BlockSize]uint64 // buckets
	Found         [BlockSize]bool
	Len           int
	Touched       byte // keeps the loads of the portable Prefetch alive
}

// Params describes a table. The fields from Stride on are those of its
// bucket.Layout.
type Params struct {
	Buckets  uint64
	Largest  uint64 // fingerprint
	BiasStep uint64 // Buckets >> fingerprint bits, for AddSub

	Stride, Loads                  uint64
	Ones, Highs, Mask, Width, Span uint64

	// Semi-sorted layouts only.
	PerLoad, Tails uint64
	Holders        *[4096]uint64
	Others         *[16]uint64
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
