package core

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// These sizes are too large to allocate, so only here do the kernels meet them.
func TestEveryCPULevelLocatesAsTheScalarCode(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for level := range simd.Best() + 1 {
		for _, p := range builtIn {
			for _, m := range []uint64{1, 2, 3, 10, 1000, 65_537, 1<<31 - 1, 1 << 31, 3<<30 + 1, 1<<32 - 2, 1<<32 - 1, 1 << 32} {
				for _, width := range []int{4, 8, 13, 31, 32} {
					g := NewGeometry(bucket.Shape{Slots: 4, Width: width}, p.Fit(m), p)
					g.cpu = level
					var b simd.Block
					for range 20 {
						b.Len = 1 + r.IntN(simd.BlockSize)
						for i := range b.Hash {
							b.Hash[i] = []uint64{r.Uint64(), r.Uint64(), r.Uint64() >> 28, math.MaxUint64 - r.Uint64()>>28}[i%4]
						}
						g.LocateBlock(&b)
						for i, hash := range b.Hash[:b.Len] {
							if got, want := EntryAt(&b, i), g.Locate(hash); got != want {
								t.Fatalf("%v, %s, %d buckets, %d bits: hash %#x is at %+v, want %+v", level, p.Name(), g.buckets, width, hash, got, want)
							}
						}
					}
				}
			}
		}
	}
}

func TestEveryCPULevelMixesAsTheScalarCode(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for level := range simd.Best() + 1 {
		for n := range 40 {
			src, dst, salt := make([]uint64, n), make([]uint64, n+1), r.Uint64()
			for i := range src {
				src[i] = r.Uint64()
			}
			level.Mix(dst, src, salt)
			for i, x := range src {
				if dst[i] != mix.Uint64(x^salt) || dst[n] != 0 {
					t.Fatalf("%v: word %d of %d is wrong, or the one after them", level, i, n)
				}
			}
		}
	}
}
