package core

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/pairkind"
)

// This file turns a table into a sorted list of numbers, which is what compressed files and diffs store.

// A Span is some consecutive buckets of a table, followed by bucket.Padding.
type Span struct {
	Data    []byte
	Buckets uint64
}

// Spans returns the whole table.
func (t *Table) Spans() []Span { return []Span{{t.data, t.geometry.buckets}} }

// A Numbering gives each entry a number: its home times the number of fingerprints, plus its fingerprint less one.
type Numbering struct {
	layout       *bucket.Layout
	homes        uint64
	fingerprints uint64
	pairs        *Geometry // nil for ByBucket
	homeShift    uint64    // 1 if a home is half an even bucket
}

// ByBucket returns the Numbering in which an entry's home is the bucket that holds it.
func ByBucket(l *bucket.Layout, buckets uint64) Numbering {
	return Numbering{layout: l, homes: buckets, fingerprints: uint64(l.MaxFingerprint())}
}

// ByPair returns the Numbering in which an entry has the same home whichever of its buckets holds it. That is the
// lower one or, with the default pairing, half the even one, which saves a bit.
func (g *Geometry) ByPair() Numbering {
	n := ByBucket(g.layout, g.buckets)
	if n.pairs = g; g.pairingKind == pairkind.OddEven {
		n.homes, n.homeShift = g.buckets/2, 1
	}
	return n
}

// Limit returns a number that is greater than that of any entry.
func (n Numbering) Limit() uint64 { return n.homes * n.fingerprints }

// Split returns the fingerprint of a number, and the bucket that its home stands for.
func (n Numbering) Split(number uint64) (fp uint32, b uint64) {
	return uint32(number%n.fingerprints) + 1, number / n.fingerprints << n.homeShift
}

// scan calls visit with the home and the number of each entry whose home is at least first, and less than end.
func (n Numbering) scan(table []Span, first, end uint64, visit func(home, number uint64)) {
	var c bucket.Contents
	l, start := n.layout, uint64(0)
	wanted := func(home uint64) bool { return home-first < end-first } // A lower home wraps around.
	for _, span := range table {
		from, to := max(start, first), start+span.Buckets
		switch {
		case n.pairs == nil:
			to = min(to, end)
		case n.homeShift == 1:
			from = start
		}
		for b := from; b < to; b++ {
			homeMayBeAlternate := n.pairs != nil && (n.homeShift == 0 || b%2 == 1)
			if !homeMayBeAlternate && !wanted(b>>n.homeShift) {
				continue
			}
			l.Read(&c, span.Data, (b-start)*l.Stride)
			for _, fp := range c[:l.Slots] {
				if fp == emptySlot {
					continue
				}
				home := b
				if homeMayBeAlternate {
					if home = n.pairs.inlineAlternate()(b, fp); n.homeShift == 0 {
						home = min(home, b)
					}
				}
				if home >>= n.homeShift; wanted(home) {
					visit(home, home*n.fingerprints+uint64(fp)-1)
				}
			}
		}
		start += span.Buckets
	}
}

// Digest returns the sum of [DigestOf] over a table's entries.
func (n Numbering) Digest(table []Span) (sum uint64) {
	n.scan(table, 0, n.homes, func(_, number uint64) { sum += DigestOf(number) })
	return sum
}

// DigestOf returns what one entry adds to a digest.
func DigestOf(number uint64) uint64 { return mix.Uint64(number + 1) }

// Sorted yields the numbers of a table's entries in order, a few thousand at a time, in memory that it reuses.
//
// It deals the entries out to bins, by their homes, and sorts each bin in the cache. All the numbers would take
// several times the table's memory, so it scans the table several times, each time for some of the bins.
func (n Numbering) Sorted(table []Span, entries uint64) iter.Seq[[]uint64] {
	const perBin = 2048
	return func(yield func([]uint64) bool) {
		shift := bits.Len64(n.homes*perBin/max(entries, 1)|1) - 1 // A bin has 2^shift homes.
		expected := min(entries, entries<<min(shift, bits.Len64(n.homes))/n.homes)
		binsPerScan := uint64(1)
		if n.pairs != nil {
			memory := max(n.layout.Bytes(n.pairs.buckets)/2, 256<<10)
			binsPerScan = min(max(1, memory/(8*expected+64)), n.homes>>shift+1)
		}
		bins := make([][]uint64, binsPerScan)
		for i := range bins {
			bins[i] = make([]uint64, 0, expected+expected/8+16)
		}
		var s binSorter
		for first := uint64(0); first < n.homes; first += binsPerScan << shift {
			n.scan(table, first, min(n.homes, first+binsPerScan<<shift), func(home, number uint64) {
				bin := &bins[(home-first)>>(shift&63)]
				*bin = append(*bin, number)
			})
			for i, bin := range bins {
				if bins[i] = bin[:0]; len(bin) > 0 && !yield(s.sort(bin)) {
					return
				}
			}
		}
	}
}

// A binSorter sorts numbers that are spread about evenly, four times as fast as package slices.
type binSorter struct {
	starts []uint32
	sorted []uint64
}

// sort counts the numbers into about as many cells, and then sorts within the cells by insertion.
func (s *binSorter) sort(numbers []uint64) []uint64 {
	const crowdedCell = 32
	least, most := slices.Min(numbers), slices.Max(numbers)
	shift := max(0, bits.Len64(most-least)-bits.Len(uint(len(numbers)))-1) & 63
	s.starts = append(s.starts[:0], make([]uint32, (most-least)>>shift+2)...)
	for _, n := range numbers {
		s.starts[(n-least)>>shift+1]++
	}
	if slices.Max(s.starts) > crowdedCell {
		slices.Sort(numbers)
		return numbers
	}
	for i := range s.starts[1:] {
		s.starts[i+1] += s.starts[i]
	}
	s.sorted = slices.Grow(s.sorted[:0], len(numbers))[:len(numbers)]
	for _, n := range numbers {
		start := &s.starts[(n-least)>>shift]
		s.sorted[*start] = n
		*start++
	}
	for i, n := range s.sorted {
		for ; i > 0 && s.sorted[i-1] > n; i-- {
			s.sorted[i] = s.sorted[i-1]
		}
		s.sorted[i] = n
	}
	return s.sorted
}
