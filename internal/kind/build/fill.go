package build

import (
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/sizing"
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
// Every hash goes to its first bucket, in the table's order. The bulk engine then places those that did
// not fit, unless Build's choice of a table could depend on how they are placed.
func fill(g *core.Geometry, parts [][][]uint64, n int) (core.Table, bool) {
	g = core.ResizePlanner{}.WithSettings(g, core.Settings{}) // No insert may resize it.
	if outcome := sizing.OutcomeOfFilling(g.Shape(), g.Buckets(), g.Pairing(), uint64(n)); outcome != sizing.DependsOnTheWalk {
		bld, lists := begin(g, parts, n)
		if t, ok := bld.placeInBulk(lists, n); ok || outcome == sizing.FitsIfPossible {
			return t, ok
		}
	}
	bld, lists := begin(g, parts, n)
	return bld.walkAtRandom(lists, n)
}

// begin puts each hash in its first bucket, and returns lists of those that found no room there.
func begin(g *core.Geometry, parts [][][]uint64, n int) (*builder, [][]displaced) {
	bld := &builder{geometry: g, table: core.NewTable(g), full: make([]uint64, (g.Buckets()+63)/64)}
	lists := make([][]displaced, len(parts))
	bld.parallelEvenOdd(len(parts), n, func(i int) {
		first, last := uint64(i)*g.Buckets()/uint64(len(parts)), min(uint64(i+1)*g.Buckets()/uint64(len(parts)), g.Buckets()-1)
		lists[i] = bld.placeInFirstBuckets(parts[i], first, last)
	})
	return bld, lists
}

// placeInBulk finishes a table of n entries with the bulk engine.
func (bld *builder) placeInBulk(lists [][]displaced, n int) (t core.Table, ok bool) {
	for _, list := range lists {
		n -= len(list)
	}
	t = core.TableOver(bld.geometry, bld.table.Data(), n, 0)
	engine := core.AcquireBulk(&t)
	defer engine.Release()
	for _, list := range lists {
		for _, d := range list {
			engine.Queue(d.fp, uint64(d.bucket))
			if ok = engine.WalkIfDue(); !ok {
				return core.Table{}, false
			}
		}
	}
	ok = engine.Walk()
	return t, ok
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
