// Package simd has the assembly kernels that process a batch with vector instructions,
// and prefetching. Every kernel gives exactly the results of the scalar code in packages
// mix, fingerprint, pairing and bucket. At level Portable there are no kernels, and the
// caller uses that code.
//
// The program in gen, a module of its own, generates the assembly.
package simd

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/pairkind"
)

//go:generate go run -C gen -tags purego . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg simd

// A Level is a set of CPU instructions. Each includes those before it.
type Level uint8

// The levels.
const (
	Portable Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"portable", "avx2", "avx512"}[l] }

// Best returns the highest level that this CPU and build support. Setting GODEBUG to
// cpu.avx512f=off or cpu.avx2=off lowers it.
func Best() Level { return best }

// BlockSize is how many keys go through the steps of a batch together.
const BlockSize = 64

// A Block holds the state of some keys between the steps of a batch. Kernels work on whole
// vectors, so they also read and write elements just past Len. Locating a block makes
// those elements name buckets inside the table.
type Block struct {
	Hash          [BlockSize]uint64
	FP            [BlockSize]uint64
	First, Second [BlockSize]uint64 // buckets
	Found         [BlockSize]bool
	Len           int
	ExtraBits     uint64 // a semi-sorted probe ORs these into each FP: the oldest living tag of an Expiring filter
	Sink          byte   // keeps the compiler from removing the loads of a portable Prefetch
}

// A Step of a walk pushes a fingerprint into a bucket. Evicted is what came out, or zero.
type Step struct{ FP, Bucket, Evicted uint32 }

// Layout names the type in the generated declarations, which can have no imports.
type Layout = bucket.Layout

// LocateParams is what the locating kernel needs to know about a table.
type LocateParams struct {
	Buckets         uint64
	FingerprintMask uint64
	BiasStep        uint64 // Buckets >> fingerprint bits, by which AddSub rotates the table for each fingerprint
}

// CanLocate reports whether Locate supports a table. Vector lanes multiply 32 bits by 32,
// which rules out the largest bucket count, 2^32.
func (l Level) CanLocate(buckets uint64, kind pairkind.Kind) bool {
	return l != Portable && kind != pairkind.Custom && buckets <= math.MaxUint32
}

// Mix sets each dst[i] to mix.Uint64(src[i] ^ salt).
func (l Level) Mix(dst, src []uint64, salt uint64) {
	dst = dst[:len(src)]
	for i := l.mixVectors(dst, src, salt); i < len(src); i++ {
		dst[i] = mix.Uint64(src[i] ^ salt)
	}
}
