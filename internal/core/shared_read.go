package core

import (
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// A readVersions is the versions of an entry's buckets at the start of a read.
type readVersions struct {
	first, second *atomics.Uint32
	a, b          uint32
}

func (t *SharedTable) readVersions(e Entry) readVersions {
	first, second := &t.versions[t.stripe(e.First)], &t.versions[t.stripe(e.Second)]
	return readVersions{first, second, first.Load(), second.Load()}
}

// valid reports whether what was read since s is how both buckets once stood.
func (s readVersions) valid() bool {
	return (s.a|s.b)&1|(s.a^s.first.Load())|(s.b^s.second.Load()) == 0
}

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *SharedTable) Contains(e Entry) bool { return t.inlineContains()(e) }

func (t *SharedTable) inlineContains() func(Entry) bool {
	return func(e Entry) bool {
		if t.stride == t.lanes.Span { // a bucket is a word, and there are no interleaved tables
			s := t.readVersions(e)
			a, b := loadBits(t.words, e.First*t.stride), loadBits(t.words, e.Second*t.stride)
			if s.valid() {
				return t.lanes.EitherContains(a, b, e.FP)
			}
			atomics.Retry(0)
		}
		return t.containsWithin(e, t.geometry.layout.Stride)
	}
}

// containsWithin looks at so many bits from the start of each bucket: its own, or
// those of all the interleaved tables.
func (t *SharedTable) containsWithin(e Entry, bits uint64) bool {
	for tries := 0; ; tries++ {
		s := t.readVersions(e)
		var flags uint64
		if a, b := t.start(e.First), t.start(e.Second); t.geometry.layout.SemiSorted {
			flags = t.matchSorted(a, b, bits, e.FP)
		} else { // packed slots are one row, through all the interleaved tables
			words, lanes, pattern := t.words, &t.lanes, t.lanes.Broadcast(e.FP)
			for end := a + bits; a < end; a, b = a+lanes.Span, b+lanes.Span {
				flags |= lanes.Zeros(loadBits(words, a)^pattern) | lanes.Zeros(loadBits(words, b)^pattern)
			}
		}
		if s.valid() {
			return flags != 0
		}
		atomics.Retry(tries)
	}
}

// InlineTryContainsSorted returns one attempt at Contains, for semi-sorted buckets that fit
// one load. It makes an Expiring filter's lookups 1.3 times as fast.
func (t *SharedTable) InlineTryContainsSorted() func(Entry) (found, valid bool) {
	return func(e Entry) (found, valid bool) {
		s := t.readVersions(e)
		a, b := loadBits(t.words, e.First*t.stride), loadBits(t.words, e.Second*t.stride)
		return t.geometry.layout.InlineMatchSorted()(a, b, e.FP) != 0, s.valid()
	}
}

func (t *SharedTable) matchSorted(a, b, bits uint64, fp uint32) (flags uint64) {
	l, words, tails := t.geometry.layout, t.words, &t.lanes
	pattern := tails.Broadcast(tails.First(uint64(fp)))
	for end := a + bits; a < end; a, b = a+l.Stride, b+l.Stride {
		wordA, wordB := loadBits(words, a), loadBits(words, b)
		if l.Sorted.FitsOneLoad {
			flags |= l.InlineMatchSorted()(wordA, wordB, fp)
			continue
		}
		inA, inB := l.MatchHeads(wordA, fp), l.MatchHeads(wordB, fp)
		for at := uint64(bucket.RankBits); at < l.Stride; at += tails.Span {
			flags |= tails.Zeros(l.MatchTails(loadBits(words, a+at), inA, pattern)) | tails.Zeros(l.MatchTails(loadBits(words, b+at), inB, pattern))
			inA, inB = l.NextGroup(inA), l.NextGroup(inB)
		}
	}
	return flags
}

// Pair unpacks both of e's buckets, as a reader.
func (t *SharedTable) Pair(pair *[2]bucket.Contents, e Entry) {
	for tries := 0; ; tries++ {
		s := t.readVersions(e)
		t.ReadBucket(&pair[0], e.First)
		t.ReadBucket(&pair[1], e.Second)
		if s.valid() {
			return
		}
		atomics.Retry(tries)
	}
}

// Count returns how many times e is stored.
func (t *SharedTable) Count(e Entry) int {
	for tries := 0; ; tries++ {
		s := t.readVersions(e)
		if n := t.count(e); s.valid() {
			return n
		}
		atomics.Retry(tries)
	}
}

// count is Count with no guard against writers.
func (t *SharedTable) count(e Entry) int {
	n := t.countIn(e.First, e.FP)
	if e.Second != e.First {
		n += t.countIn(e.Second, e.FP)
	}
	return n
}

// countIn is bucket.geometry.layout.Count.
func (t *SharedTable) countIn(b uint64, fp uint32) (n int) {
	bit, lanes := t.start(b), &t.lanes
	if t.geometry.layout.SemiSorted {
		var w windows
		return t.geometry.layout.Count(w[:], t.fetch(&w, 0, bit), fp)
	}
	for end, pattern := bit+t.geometry.layout.Stride, lanes.Broadcast(fp); bit < end; bit += lanes.Span {
		n += lanes.CountZeros(loadBits(t.words, bit) ^ pattern)
	}
	return n
}

func (t *SharedTable) bucketWord(b uint64) uint64 { return loadBits(t.words, t.start(b)) }

// ReadBucket implements [BucketReader].
func (t *SharedTable) ReadBucket(c *bucket.Contents, b uint64) {
	switch bit := t.start(b); {
	case t.geometry.layout.OneWord:
		t.lanes.Unpack(c[:t.geometry.layout.Slots], loadBits(t.words, bit))
	case t.geometry.layout.SemiSorted:
		var w windows
		t.geometry.layout.Read(c, w[:], t.fetch(&w, 0, bit))
	default:
		for i := range c[:t.geometry.layout.Slots] {
			c[i], bit = t.lanes.First(loadBits(t.words, bit)), bit+t.lanes.Width
		}
	}
}

// FreeMask implements [BucketReader].
func (t *SharedTable) FreeMask(buckets []uint64) (mask uint64) {
	if !t.geometry.layout.OneWord { // Counting takes too many steps for the cache misses to overlap.
		t.prefetchBuckets(buckets)
	}
	for i, b := range buckets {
		if t.geometry.layout.OneWord {
			mask |= min(t.lanes.Zeros(loadBits(t.words, t.start(b))), 1) << (i & 63)
		} else if t.countIn(b, 0) > 0 {
			mask |= 1 << i
		}
	}
	return mask
}

// ReusableMask is FreeMask in a semi-sorted table whose slots count as empty unless they have
// the head of fp.
func (t *SharedTable) ReusableMask(buckets []uint64, fp uint32) (mask uint64) {
	for i, b := range buckets {
		mask |= t.geometry.layout.HasReusableSlot(loadBits(t.words, t.start(b)), fp) << (i & 63)
	}
	return mask
}

// ProbeAs is probe with some bits set in each fingerprint.
func (t *SharedTable) ProbeAs(b *Block, bits uint32) bool {
	b.ExtraBits = uint64(bits)
	defer func() { b.ExtraBits = 0 }()
	return t.probe(b, t.geometry.layout)
}

// probe has a vector kernel answer for each entry of a located block. It reports
// whether there was one, and nothing at all was written while it ran.
//
// The counts only rise, and no more changes have ended than begun. If a sum of
// those ended equals a later sum of those begun, then between the two sums none
// was under way; and if the second sum is the same afterwards, none has begun
// since. On amd64 the kernel's loads stay between these, in whatever order.
func (t *SharedTable) probe(b *Block, l *bucket.Layout) bool {
	ended := t.writes.ended()
	if cpu := t.geometry.cpu; cpu != simd.Portable && t.writes.begun() == ended {
		cpu.Probe(b, l, t.simdBytes())
		if t.writes.begun() == ended {
			return true
		}
	}
	atomics.Retry(0)
	return false
}

func (ts counters) begun() uint64 {
	return sum(ts, func(t *counterShard) uint64 { return t.begun.Load() })
}
func (ts counters) ended() uint64 {
	return sum(ts, func(t *counterShard) uint64 { return t.ended.Load() })
}
