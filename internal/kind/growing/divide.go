package growing

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// A Share is the hashes of a batch that one goroutine inserts, in their order.
type Share struct {
	Hashes  []uint64
	Indexes []int32 // of those hashes in the batch
}

// Divide divides a batch between two goroutines, by the first bit of each hash's path. So they seldom want the same
// table. The entries of one never match a hash of the other, so their results do not depend on their timing.
func Divide(shares *[2]Share, batch []uint64) {
	for which := range shares {
		s, n := &shares[which], 0
		hashes, indexes := slices.Grow(s.Hashes[:0], len(batch))[:len(batch)], slices.Grow(s.Indexes[:0], len(batch))[:len(batch)]
		for i, hash := range batch {
			hashes[n], indexes[n] = hash, int32(i)
			n += 1 ^ int(mix.Uint64(hash)>>63) ^ which // A branch here would be mispredicted half the time.
		}
		s.Hashes, s.Indexes = hashes[:n], indexes[:n]
	}
}
