package build

import (
	"math/bits"
	"slices"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/table"
)

// A homeless entry is on its way to a bucket.
type homeless struct{ fp, bucket uint32 }

// A filling is a table that nobody reads yet, so entries may be out of it for a while.
type filling struct {
	table.Table
	// These have a bit for each bucket, and are in the cache where the table is not.
	full, wasFull []uint64
}

// The walk leaves the last few entries, and those that it cannot place, to a search.
const (
	fewHomeless = 64
	mostRounds  = 256
)

// A stretch of so many buckets or more can be written while others are, provided
// that they are not its neighbours, with which it shares a word.
const leastStretch = 256

// inTurns does a job for each of n stretches: the even ones, and then the odd ones.
// The result is thus the same on any number of CPUs.
func (f *filling) inTurns(n, entries int, do func(stretch int)) {
	// A user's pairing stays on its caller's goroutine, where a panic can be recovered.
	worthIt := entries > 1<<12 && f.Buckets/uint64(n) >= leastStretch && f.Rule != kernel.Custom
	for odd := range 2 {
		together((n+1-odd)/2, worthIt, func() func(int) { return func(job int) { do(2*job + odd) } })
	}
}

// fill returns a table of n distinct hashes, if they fit.
//
// A search for room waits for one cache miss after another. Here every hash goes to
// its first bucket, in the table's order, and those left over walk on together, a
// step in each round, so that their misses overlap.
func fill(g *geometry.Geometry, parts [][][]uint64, n int) (table.Table, bool) {
	f := filling{table.New(g), make([]uint64, (g.Buckets+63)/64), make([]uint64, (g.Buckets+63)/64)}
	lists := make([][]homeless, len(parts))
	f.inTurns(len(parts), n, func(i int) {
		first, last := uint64(i)*g.Buckets/uint64(len(parts)), min(uint64(i+1)*g.Buckets/uint64(len(parts)), g.Buckets-1)
		lists[i] = f.settle(parts[i], first, last)
	})
	var waiting, spare []homeless
	for round := uint64(0); ; round++ {
		waiting, spare = spare, waiting
		if waiting, lists = f.regroup(waiting, lists); round == mostRounds || len(waiting) <= fewHomeless {
			break
		}
		copy(f.wasFull, f.full)
		f.inTurns(len(lists), len(waiting), func(i int) { lists[i] = f.step(lists[i], mix.Uint64(round<<32+uint64(i))) })
	}
	f.Len = n - len(waiting)
	for _, h := range waiting {
		e := geometry.Entry{FP: h.fp, First: uint64(h.bucket), Second: g.Alternate(uint64(h.bucket), h.fp)}
		if _, err := f.Change(batch.Insert, e); err != nil {
			return table.Table{}, false
		}
	}
	return f.Table, true
}

// settle puts hashes in their first buckets, which are from first to last, and
// returns those that found no room there.
func (f *filling) settle(chunks [][]uint64, first, last uint64) []homeless {
	g, left, counts := f.Geometry, make([]homeless, 0, len(chunks)*len(chunks[0])/5), make([]uint8, last+1-first)
	for _, b := range [...]uint64{first, last} { // which neighbours may have reached
		counts[b-first] = uint8(g.Slots - g.Count(f.Data, g.Start(b), 0))
	}
	for _, chunk := range chunks {
		for _, hash := range chunk {
			b, fp := fingerprint.Split(hash, g.Buckets, uint32(g.Paired))
			count := &counts[b-first]
			switch {
			case int(*count) == g.Slots:
				left = append(left, homeless{fp, uint32(g.Alternate(b, fp))})
				continue
			case g.SemiSorted:
				g.Replace(f.Data, g.Start(b), 0, fp)
			default:
				bucket.Flip(f.Data, g.Start(b)+uint64(*count)*g.Lanes.Width, uint64(fp))
			}
			*count++
		}
	}
	for i, count := range counts {
		b := first + uint64(i)
		f.full[b/64] |= uint64(int(count)+64-g.Slots) / 64 << (b % 64)
	}
	return left
}

// regroup gathers lists in buf, and cuts that into one list for each stretch.
func (f *filling) regroup(buf []homeless, lists [][]homeless) (all []homeless, stretches [][]homeless) {
	shift := max(bits.Len64(f.Buckets)-7, 12) & 31
	places, total := make([]int, (f.Buckets-1)>>shift+1), 0
	for _, list := range lists {
		for _, h := range list {
			places[h.bucket>>shift]++
		}
		total += len(list)
	}
	all, total = slices.Grow(buf[:0], total)[:total], 0
	for i, n := range places {
		stretches, places[i], total = append(stretches, all[total:total+n]), total, total+n
	}
	for _, list := range lists {
		for _, h := range list {
			all[places[h.bucket>>shift]] = h
			places[h.bucket>>shift]++
		}
	}
	return all, stretches
}

// step puts each entry in its bucket, and returns those that made way for them.
func (f *filling) step(waiting []homeless, dice uint64) []homeless {
	var (
		ahead      kernel.Block
		c          bucket.Contents
		alternates [bucket.MaxSlots]uint64
	)
	next, slots := waiting[:0], uint(f.Slots)
	for some := range slices.Chunk(waiting, 2*kernel.BlockSize) {
		ahead.Len = (len(some) + 1) / 2
		for i := range ahead.Len {
			ahead.First[i], ahead.Second[i] = uint64(some[i].bucket), uint64(some[len(some)-1-i].bucket)
		}
		f.Path.Prefetch(&ahead, &f.Params, f.Data)
		for _, h := range some {
			b := uint64(h.bucket)
			if f.full[b/64]>>(b%64)&1 == 0 {
				f.Move(evict.Move{FP: h.fp, To: b}, evict.Move{})
				f.full[b/64] |= (f.Rooms([]uint64{b}) ^ 1) << (b % 64)
				continue
			}
			// The one to go is one whose other bucket had room, or else any.
			f.Contents(&c, b)
			f.Alternates(alternates[:slots], b, &c)
			dice = dice*mix.Mul64A + 1
			rooms := uint64(1) << (slots + uint(dice>>61)&(slots-1))
			for i, other := range alternates[:slots] {
				rooms |= ^f.wasFull[other/64] >> (other % 64) & 1 << (i & 7)
			}
			i := uint(bits.TrailingZeros64(rooms)) & (slots - 1)
			f.Move(evict.Move{FP: h.fp, To: b}, evict.Move{FP: c[i]})
			next = append(next, homeless{c[i], uint32(alternates[i])})
		}
	}
	return next
}
