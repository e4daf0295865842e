package fingerprint_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/fingerprint"
)

func TestBits(t *testing.T) {
	type named uint16
	got := [...]int{fingerprint.Bits[uint8](), fingerprint.Bits[uint16](), fingerprint.Bits[uint32](), fingerprint.Bits[named]()}
	if got != [...]int{8, 16, 32, 16} {
		t.Errorf("got %v", got)
	}
}

func TestSplitStaysInRange(t *testing.T) {
	for _, buckets := range []uint64{1, 3, 1<<32 - 1, 1 << 32} {
		for _, largest := range []uint32{15, 255, math.MaxUint32} {
			for _, hash := range []uint64{0, 1, 1 << 63, math.MaxUint32, math.MaxUint64} {
				if b, fp := fingerprint.Split(hash, buckets, largest); b >= buckets || fp == 0 || fp > largest {
					t.Errorf("Split(%#x, %d, %d) = %d, %d", hash, buckets, largest, b, fp)
				}
			}
		}
	}
}

// At 3*2^30 buckets, taking the bucket from 32 bits of the hash would make every
// third bucket twice as likely as the others.
func TestSplitIsUniformAndIndependent(t *testing.T) {
	const draws, classes, largest = 450_000, 3, 15
	r := rand.New(rand.NewPCG(1, 2))
	for _, buckets := range []uint64{classes, 3 << 30} {
		var counts [classes][largest]float64
		for range draws {
			b, fp := fingerprint.Split(r.Uint64(), buckets, largest)
			counts[b%classes][fp-1]++
		}
		for b, row := range counts {
			for fp, count := range row {
				if want := float64(draws / classes / largest); math.Abs(count-want) > 5*math.Sqrt(want) {
					t.Errorf("%d buckets: class %d has fingerprint %d %v times, want %v", buckets, b, fp+1, count, want)
				}
			}
		}
	}
}
