package lockfree

import (
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// A stamp is the versions of an entry's buckets at the start of a read.
type stamp struct {
	first, second *atomics.Uint32
	a, b          uint32
}

func (t *Table) stamp(e geometry.Entry) stamp {
	first, second := &t.versions[t.stripe(e.First)], &t.versions[t.stripe(e.Second)]
	return stamp{first, second, first.Load(), second.Load()}
}

// valid reports whether what was read since s is how both buckets once stood.
func (s stamp) valid() bool {
	return (s.a|s.b)&1|(s.a^s.first.Load())|(s.b^s.second.Load()) == 0
}

// Holds reports whether either of e's buckets holds its fingerprint.
func (t *Table) Holds(e geometry.Entry) bool { return t.Inline()(e) }

// Inline returns Holds as a function literal, for package direct to inline.
func (t *Table) Inline() func(geometry.Entry) bool {
	return func(e geometry.Entry) bool {
		if t.pitch == t.lanes.Span { // a bucket is a word, and there are no planes
			s := t.stamp(e)
			a, b := load(t.words, e.First*t.pitch), load(t.words, e.Second*t.pitch)
			if s.valid() {
				return t.lanes.Either(a, b, e.FP)
			}
			atomics.Retry(0)
		}
		return t.holdsWithin(e, t.Stride)
	}
}

// holdsWithin looks at so many bits from the start of each bucket: its own, or
// those of all the planes.
func (t *Table) holdsWithin(e geometry.Entry, bits uint64) bool {
	for tries := 0; ; tries++ {
		s := t.stamp(e)
		var flags uint64
		if a, b := t.start(e.First), t.start(e.Second); t.SemiSorted {
			flags = t.matchSorted(a, b, bits, e.FP)
		} else { // packed slots are one row, through all the planes
			words, lanes, pattern := t.words, &t.Lanes, t.Lanes.Repeat(e.FP)
			for end := a + bits; a < end; a, b = a+lanes.Span, b+lanes.Span {
				flags |= lanes.Zeros(load(words, a)^pattern) | lanes.Zeros(load(words, b)^pattern)
			}
		}
		if s.valid() {
			return flags != 0
		}
		atomics.Retry(tries)
	}
}

// InlineWhole returns one try of Holds, for Whole semi-sorted buckets with no planes.
func (t *Table) InlineWhole() func(geometry.Entry) (found, valid bool) {
	return func(e geometry.Entry) (found, valid bool) {
		s := t.stamp(e)
		a, b := load(t.words, e.First*t.pitch), load(t.words, e.Second*t.pitch)
		return t.InlineEither()(a, b, e.FP) != 0, s.valid()
	}
}

func (t *Table) matchSorted(a, b, bits uint64, fp uint32) (flags uint64) {
	l, words, tails := t.Layout, t.words, &t.lanes
	pattern := tails.Repeat(tails.First(uint64(fp)))
	for end := a + bits; a < end; a, b = a+l.Stride, b+l.Stride {
		wordA, wordB := load(words, a), load(words, b)
		if l.Whole {
			flags |= l.InlineEither()(wordA, wordB, fp)
			continue
		}
		inA, inB := l.Holders(wordA, fp), l.Holders(wordB, fp)
		for at := uint64(bucket.RankBits); at < l.Stride; at += tails.Span {
			flags |= tails.Zeros(l.Tails(load(words, a+at), inA, pattern)) | tails.Zeros(l.Tails(load(words, b+at), inB, pattern))
			inA, inB = l.NextHolders(inA), l.NextHolders(inB)
		}
	}
	return flags
}

// Pair unpacks both of e's buckets, as a reader.
func (t *Table) Pair(pair *[2]bucket.Contents, e geometry.Entry) {
	for tries := 0; ; tries++ {
		s := t.stamp(e)
		t.Contents(&pair[0], e.First)
		if t.Contents(&pair[1], e.Second); s.valid() {
			return
		}
		atomics.Retry(tries)
	}
}

// Copies returns how many times e is stored.
func (t *Table) Copies(e geometry.Entry) int {
	for tries := 0; ; tries++ {
		s := t.stamp(e)
		if n := t.count(e); s.valid() {
			return n
		}
		atomics.Retry(tries)
	}
}

// count is Copies with no guard against writers.
func (t *Table) count(e geometry.Entry) int {
	n := t.countIn(e.First, e.FP)
	if e.Second != e.First {
		n += t.countIn(e.Second, e.FP)
	}
	return n
}

// countIn is bucket.Layout.Count.
func (t *Table) countIn(b uint64, fp uint32) (n int) {
	bit, lanes := t.start(b), &t.lanes
	if t.SemiSorted {
		var w windows
		return t.Count(w[:], t.fetch(&w, 0, bit), fp)
	}
	for end, pattern := bit+t.Stride, lanes.Repeat(fp); bit < end; bit += lanes.Span {
		n += lanes.CountZeros(load(t.words, bit) ^ pattern)
	}
	return n
}

// Word is part of [evict.Table].
func (t *Table) Word(b uint64) uint64 { return load(t.words, t.start(b)) }

// Contents is part of [evict.Source].
func (t *Table) Contents(c *bucket.Contents, b uint64) {
	switch bit := t.start(b); {
	case t.OneWord:
		t.Lanes.Unpack(c[:t.Slots], load(t.words, bit))
	case t.SemiSorted:
		var w windows
		t.Read(c, w[:], t.fetch(&w, 0, bit))
	default:
		for i := range c[:t.Slots] {
			c[i], bit = t.lanes.First(load(t.words, bit)), bit+t.lanes.Width
		}
	}
}

// Rooms is part of [evict.Source].
func (t *Table) Rooms(buckets []uint64) (rooms uint64) {
	if !t.OneWord { // Counting takes too many steps for the cache misses to overlap.
		t.expectBuckets(buckets)
	}
	for i, b := range buckets {
		if t.OneWord {
			rooms |= min(t.Lanes.Zeros(load(t.words, t.start(b))), 1) << (i & 63)
		} else if t.countIn(b, 0) > 0 {
			rooms |= 1 << i
		}
	}
	return rooms
}

// Vacancies is Rooms in a semi-sorted table whose slots count as empty unless they have
// the head of fp.
func (t *Table) Vacancies(buckets []uint64, fp uint32) (rooms uint64) {
	for i, b := range buckets {
		rooms |= t.Vacant(load(t.words, t.start(b)), fp) << (i & 63)
	}
	return rooms
}

// ProbeAs is probe with some bits set in each fingerprint.
func (t *Table) ProbeAs(b *kernel.Block, bits uint32) bool {
	b.Above = uint64(bits)
	defer func() { b.Above = 0 }()
	return t.probe(b, &t.Params)
}

// probe has a vector kernel answer for each entry of a located block. It reports
// whether there was one, and nothing at all was written while it ran.
//
// The counts only rise, and no more changes have ended than begun. If a sum of
// those ended equals a later sum of those begun, then between the two sums none
// was under way; and if the second sum is the same afterwards, none has begun
// since. On amd64 the kernel's loads stay between these, in whatever order.
func (t *Table) probe(b *kernel.Block, p *kernel.Params) bool {
	ended := t.writes.ended()
	if t.writes.begun() == ended && t.Path.Probe(b, p, t.kernelView()) && t.writes.begun() == ended {
		return true
	}
	atomics.Retry(0)
	return false
}

func (ts tallies) begun() uint64 { return sum(ts, func(t *tally) uint64 { return t.begun.Load() }) }
func (ts tallies) ended() uint64 { return sum(ts, func(t *tally) uint64 { return t.ended.Load() }) }
