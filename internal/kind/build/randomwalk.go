package build

import (
	"math/bits"
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// Build takes the first size of table that it can fill, and a saved filter merges only with one of the same
// size. So where success depends on how the entries are placed, the way of placing them must never change.
// That way is in this file.

// The rounds leave the last few entries, and any that they cannot place, to ordinary inserts.
const (
	fewDisplaced = 64
	maxRounds    = 256
)

// walkAtRandom finishes a table of n entries. They take a random walk, all one step in each round.
func (bld *builder) walkAtRandom(lists [][]displaced, n int) (core.Table, bool) {
	g := bld.geometry
	bld.wasFull = make([]uint64, len(bld.full))
	var pending, spare []displaced
	for round := uint64(0); ; round++ {
		pending, spare = spare, pending
		pending, lists = bld.regroup(pending, lists)
		if round == maxRounds || len(pending) <= fewDisplaced {
			break
		}
		copy(bld.wasFull, bld.full)
		bld.parallelEvenOdd(len(lists), len(pending), func(i int) { lists[i] = bld.step(lists[i], mix.Uint64(round<<32+uint64(i))) })
	}
	t := core.TableOver(g, bld.table.Data(), n-len(pending), 0)
	for _, d := range pending {
		e := core.Entry{FP: d.fp, First: uint64(d.bucket), Second: g.Alternate(uint64(d.bucket), d.fp)}
		if stored := t.InsertBySearch(e); !stored {
			return core.Table{}, false
		}
	}
	return t, true
}

// regroup gathers lists in buf, and cuts that into one list for each range of buckets.
func (bld *builder) regroup(buf []displaced, lists [][]displaced) (all []displaced, ranges [][]displaced) {
	shift := max(bits.Len64(bld.geometry.Buckets())-7, 12) & 31 // up to 128 ranges, of at least 4096 buckets
	places, total := make([]int, (bld.geometry.Buckets()-1)>>shift+1), 0
	for _, list := range lists {
		for _, d := range list {
			places[d.bucket>>shift]++
		}
		total += len(list)
	}
	all, total = slices.Grow(buf[:0], total)[:total], 0
	for i, n := range places {
		ranges, places[i], total = append(ranges, all[total:total+n]), total, total+n
	}
	for _, list := range lists {
		for _, d := range list {
			all[places[d.bucket>>shift]] = d
			places[d.bucket>>shift]++
		}
	}
	return all, ranges
}

// step puts each entry in its bucket, and returns the entries that it evicted.
func (bld *builder) step(pending []displaced, rng uint64) []displaced {
	var (
		ahead      core.Block
		c          bucket.Contents
		alternates [bucket.MaxSlots]uint64
	)
	next, slots := pending[:0], uint(bld.geometry.Shape().Slots)
	for some := range slices.Chunk(pending, 2*core.BlockSize) {
		ahead.Len = (len(some) + 1) / 2
		for i := range ahead.Len {
			ahead.First[i], ahead.Second[i] = uint64(some[i].bucket), uint64(some[len(some)-1-i].bucket)
		}
		bld.table.Prefetch(&ahead)
		for _, d := range some {
			b := uint64(d.bucket)
			if bld.full[b/64]>>(b%64)&1 == 0 {
				bld.table.ReplaceSlot(b, 0, d.fp)
				bld.full[b/64] |= (bld.table.FreeMask([]uint64{b}) ^ 1) << (b % 64)
				continue
			}
			// Evict an entry whose alternate bucket had room in the last round, or else a random one.
			bld.table.ReadBucket(&c, b)
			bld.geometry.Alternates(alternates[:slots], b, &c)
			rng = rng*mix.Mul64A + 1
			// The random choice goes above the slots' bits, so it is taken only if none of those is set.
			// It has four bits: the top three of rng, and bit 60 above them.
			candidates := uint64(1) << (slots + uint(rng>>61|rng>>57&8)%slots)
			for i, other := range alternates[:slots] {
				candidates |= ^bld.wasFull[other/64] >> (other % 64) & 1 << (i & 15)
			}
			i := uint(bits.TrailingZeros64(candidates))
			if i >= slots {
				i -= slots
			}
			bld.table.ReplaceSlot(b, c[i], d.fp)
			next = append(next, displaced{c[i], uint32(alternates[i])})
		}
	}
	return next
}
