package build

import (
	"math/bits"
	"slices"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A displaced entry is not in the table. It goes to its bucket in the next round.
type displaced struct{ fp, bucket uint32 }

// A builder fills a table that nobody reads yet, so entries may be out of it for a while.
type builder struct {
	geometry *core.Geometry
	table    core.Table // its count of entries is not kept up
	// These have a bit for each bucket, so they fit the cache even when the table does not.
	full, wasFull []uint64
}

// The rounds leave the last few entries, and any that they cannot place, to ordinary inserts.
const (
	fewDisplaced = 64
	maxRounds    = 256
)

// A range of at least this many buckets can be written at the same time as any other,
// except for its two neighbours, with which it may share a word of memory.
const minRangeBuckets = 256

// parallelEvenOdd calls do for each of n ranges of buckets: the even ones in parallel, and
// then the odd ones.
// The result is thus the same on any number of CPUs.
func (bld *builder) parallelEvenOdd(n, entries int, do func(bucketRange int)) {
	// A user's pairing stays on its caller's goroutine, where a panic can be recovered.
	useGoroutines := entries > 1<<12 && bld.geometry.Buckets()/uint64(n) >= minRangeBuckets && !bld.geometry.HasCustomPairing()
	for odd := range 2 {
		parallel((n+1-odd)/2, useGoroutines, func() func(int) { return func(job int) { do(2*job + odd) } })
	}
}

// fill returns a table of n distinct hashes, if they fit. Each part is a list of chunks of
// hashes, as in a Set.
//
// An ordinary eviction waits for one cache miss after another. Here every hash goes to
// its first bucket, in the table's order. Those that do not fit then take a random walk,
// all one step in each round, so that their cache misses overlap.
func fill(g *core.Geometry, parts [][][]uint64, n int) (core.Table, bool) {
	bld := builder{g, core.NewTable(g), make([]uint64, (g.Buckets()+63)/64), make([]uint64, (g.Buckets()+63)/64)}
	lists := make([][]displaced, len(parts))
	bld.parallelEvenOdd(len(parts), n, func(i int) {
		first, last := uint64(i)*g.Buckets()/uint64(len(parts)), min(uint64(i+1)*g.Buckets()/uint64(len(parts)), g.Buckets()-1)
		lists[i] = bld.placeInFirstBuckets(parts[i], first, last)
	})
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
	t := core.TableOver(core.ResizePlanner{}.WithResizing(g, core.Resizing{}), bld.table.Data(), n-len(pending), 0) // These inserts must not resize it.
	for _, d := range pending {
		e := core.Entry{FP: d.fp, First: uint64(d.bucket), Second: g.Alternate(uint64(d.bucket), d.fp)}
		if err := t.Insert(e); err != nil {
			return core.Table{}, false
		}
	}
	return t, true
}

// placeInFirstBuckets puts hashes in their first buckets, which are from first to last, and
// returns those that found no room there.
func (bld *builder) placeInFirstBuckets(chunks [][]uint64, first, last uint64) []displaced {
	g, layout, data := bld.geometry, bld.geometry.Layout(), bld.table.Data()
	left, counts := make([]displaced, 0, len(chunks)*len(chunks[0])/5), make([]uint8, last+1-first)
	for _, b := range [...]uint64{first, last} { // a neighbouring range may have put entries in these
		counts[b-first] = uint8(layout.Slots - layout.Count(data, g.BitOffset(b), 0))
	}
	maxFingerprint := layout.MaxFingerprint()
	for _, chunk := range chunks {
		for _, hash := range chunk {
			b, fp := fingerprint.Split(hash, g.Buckets(), maxFingerprint)
			count := &counts[b-first]
			switch {
			case int(*count) == layout.Slots:
				left = append(left, displaced{fp, uint32(g.Alternate(b, fp))})
				continue
			case layout.SemiSorted:
				layout.Replace(data, g.BitOffset(b), 0, fp)
			default:
				bucket.Flip(data, g.BitOffset(b)+uint64(*count)*layout.Lanes.Width, uint64(fp))
			}
			*count++
		}
	}
	for i, count := range counts {
		b := first + uint64(i)
		bld.full[b/64] |= uint64(int(count)+64-layout.Slots) / 64 << (b % 64) // 1 if count is Slots
	}
	return left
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
