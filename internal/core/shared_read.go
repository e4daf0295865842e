package core

import (
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// A ReadToken holds the seqlock versions of an entry's buckets at the start of a read.
type ReadToken struct {
	first, second *atomics.Uint32
	a, b          uint32
}

// BeginRead starts a read of e's buckets.
func (t *SharedTable) BeginRead(e Entry) ReadToken {
	first, second := t.version(e.First), t.version(e.Second)
	return ReadToken{first, second, first.Load(), second.Load()}
}

// Valid reports whether no guarded write has overlapped the read so far. If one has, the
// reader must discard what it has read.
func (r ReadToken) Valid() bool {
	return (r.a|r.b)&1|(r.a^r.first.Load())|(r.b^r.second.Load()) == 0
}

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *SharedTable) Contains(e Entry) bool {
	if t.layout.Bloom != nil {
		return t.bloomContains(e)
	}
	return t.containsAs(t.layout, e)
}

// containsAs reads the buckets with layout l. For an [Interleaved] that covers the buckets of
// all its tables.
func (t *SharedTable) containsAs(l *bucket.Layout, e Entry) bool {
	for tries := 0; ; tries++ {
		read, a, b := t.BeginRead(e), t.bitOffset(e.First), t.bitOffset(e.Second)
		var found bool
		if t.layout.SemiSorted {
			found = t.matchSorted(t.layout, a, b, l.Stride, e.FP)
		} else {
			found = t.inlineMatchPacked()(l, a, b, e.FP)
		}
		if read.Valid() {
			return found
		}
		atomics.Retry(tries)
	}
}

// inlineContains is Contains with its first try inlined, for packed buckets in a table that is
// not interleaved. That makes a lookup 1.2 times as fast.
func (t *SharedTable) inlineContains() func(Entry) bool {
	return func(e Entry) bool {
		if l := t.layout; l.Packed {
			read := t.BeginRead(e)
			found := t.inlineMatchPacked()(l, e.First*t.stride, e.Second*t.stride, e.FP)
			if read.Valid() {
				return found
			}
			atomics.Retry(0)
		}
		return t.Contains(e)
	}
}

// ContainsOneStripe is Contains for a table that InitOneStripe made. It reads only the fields at
// the start of the table.
func (t *SharedTable) ContainsOneStripe(e Entry) bool {
	if l := t.layout; l.Loads <= 2 && !l.SemiSorted {
		version, lanes := t.onlyVersion.Load(), &l.Lanes
		a, b, pattern := e.First*t.stride, e.Second*t.stride, lanes.Broadcast(e.FP)
		found := lanes.Borrows(loadBits(t.words, a)^pattern) | lanes.Borrows(loadBits(t.words, b)^pattern)
		if l.Loads == 2 {
			found |= lanes.Borrows(loadBits(t.words, a+l.FirstStep)^pattern) | lanes.Borrows(loadBits(t.words, b+l.FirstStep)^pattern)
		}
		if version&^1 == t.onlyVersion.Load() {
			return found&lanes.Highs != 0
		}
		atomics.Retry(0)
	}
	return t.Contains(e)
}

// inlineMatchPacked looks for fp in the packed buckets at bits a and b. Like the other
// match functions, it does not check the seqlocks.
func (t *SharedTable) inlineMatchPacked() func(l *bucket.Layout, a, b uint64, fp uint32) bool {
	return func(l *bucket.Layout, a, b uint64, fp uint32) bool {
		words, lanes := t.words, &l.Lanes
		pattern := lanes.Broadcast(fp)
		found := lanes.Borrows(loadBits(words, a)^pattern) | lanes.Borrows(loadBits(words, b)^pattern)
		for offset := l.FirstStep; offset < l.Stride; offset += lanes.Span {
			found |= lanes.Borrows(loadBits(words, a+offset)^pattern) | lanes.Borrows(loadBits(words, b+offset)^pattern)
		}
		return found&lanes.Highs != 0
	}
}

// FindPacked returns a slot of e's packed buckets that has its fingerprint and any extra bits, or
// zero if there is none. It does not check the seqlocks.
func (t *SharedTable) FindPacked(e Entry) uint32 {
	l, lanes := t.layout, &t.layout.Lanes
	a, b := e.First*t.stride, e.Second*t.stride
	pattern, mask := lanes.Broadcast(e.FP), lanes.Broadcast(t.geometry.fingerprintMask)
	for end, step := a+l.Stride, l.FirstStep; a < end; a, b, step = a+step, b+step, lanes.Span {
		first, second := loadBits(t.words, a), loadBits(t.words, b)
		if inFirst, inSecond := lanes.Zeros(first&mask^pattern), lanes.Zeros(second&mask^pattern); inFirst|inSecond != 0 {
			word, flags := bucket.HigherScore(first, inFirst, second, inSecond) // picks one that has a flag
			return lanes.First(word >> (lanes.Offset(flags) & 63))
		}
	}
	return 0
}

// InlineMatchSorted returns a function that looks for an entry in semi-sorted buckets, using l
// in place of the table's layout. It does not check the seqlocks. Inlining it makes the
// lookups of an Expiring filter 1.3 times as fast.
func (t *SharedTable) InlineMatchSorted(l *bucket.Layout) func(Entry) bool {
	return func(e Entry) bool {
		a, b := e.First*t.stride, e.Second*t.stride
		if l.Sorted.FitsOneLoad {
			return l.InlineMatchSorted()(loadBits(t.words, a), loadBits(t.words, b), e.FP) != 0
		}
		return t.matchSorted(l, a, b, t.stride, e.FP)
	}
}

func (t *SharedTable) matchSorted(l *bucket.Layout, a, b, bits uint64, fp uint32) bool {
	var found uint64
	words, tails := t.words, &l.Lanes
	pattern := tails.Broadcast(tails.First(uint64(fp)))
	for end := a + bits; a < end; a, b = a+l.Stride, b+l.Stride {
		wordA, wordB := loadBits(words, a), loadBits(words, b)
		if l.Sorted.FitsOneLoad {
			found |= l.InlineMatchSorted()(wordA, wordB, fp)
			continue
		}
		inA, inB := l.MatchHeads(wordA, fp), l.MatchHeads(wordB, fp)
		for offset := uint64(bucket.RankBits); offset < l.Stride; offset += tails.Span {
			found |= tails.Zeros(l.MatchTails(loadBits(words, a+offset), inA, pattern)) | tails.Zeros(l.MatchTails(loadBits(words, b+offset), inB, pattern))
			inA, inB = l.NextGroup(inA), l.NextGroup(inB)
		}
	}
	return found != 0
}

// Count returns how many copies of e are stored. It may count twice a copy that is being moved.
func (t *SharedTable) Count(e Entry) int {
	for tries := 0; ; tries++ {
		read, n := t.BeginRead(e), t.countIn(e.First, e.FP)
		if e.Second != e.First {
			n += t.countIn(e.Second, e.FP)
		}
		if read.Valid() {
			return n
		}
		atomics.Retry(tries)
	}
}

// countIn returns how many slots of bucket b hold fp, or are empty if fp is zero.
func (t *SharedTable) countIn(b uint64, fp uint32) (n int) {
	bit, l := t.bitOffset(b), t.layout
	if l.SemiSorted {
		a, b, c, d := t.readSorted(bit)
		return 4 - int(min(a^fp, 1)+min(b^fp, 1)+min(c^fp, 1)+min(d^fp, 1))
	}
	pattern := l.Lanes.Broadcast(fp)
	n = l.Lanes.CountZeros(loadBits(t.words, bit) ^ pattern | l.OverlapMask())
	for offset := l.FirstStep; offset < l.Stride; offset += l.Lanes.Span {
		n += l.Lanes.CountZeros(loadBits(t.words, bit+offset) ^ pattern)
	}
	return n
}

// readSorted returns the slots of the semi-sorted bucket at bit.
func (t *SharedTable) readSorted(bit uint64) (a, b, c, d uint32) {
	l, w := t.layout, loadBits(t.words, bit)
	if l.Sorted.FitsOneLoad {
		return l.InlineUnpackSorted()(w)
	}
	bit, width := bit+bucket.RankBits, l.Lanes.Width
	return l.InlineJoinSorted()(w, loadBits(t.words, bit+width), loadBits(t.words, bit+2*width), loadBits(t.words, bit+3*width))
}

// FirstBits returns the first bits of bucket b, as bucket.Load would. It does not check the seqlock.
func (t *SharedTable) FirstBits(b uint64) uint64 { return loadBits(t.words, t.bitOffset(b)) }

// ReadBucket implements [BucketReader]. It does not check the seqlock.
func (t *SharedTable) ReadBucket(c *bucket.Contents, b uint64) {
	switch bit, l := t.bitOffset(b), t.layout; {
	case l.OneWord:
		l.Lanes.Unpack(c[:l.Slots], loadBits(t.words, bit))
	case l.SemiSorted:
		c[0], c[1], c[2], c[3] = t.readSorted(bit)
	default:
		for i := range c[:l.Slots] {
			c[i], bit = l.Lanes.First(loadBits(t.words, bit)), bit+l.Lanes.Width
		}
	}
}

// FreeMask implements [BucketReader]. It does not branch on what it loads, so the cache
// misses overlap.
func (t *SharedTable) FreeMask(buckets []uint64) (mask uint64) {
	for i, b := range buckets {
		mask |= t.inlineHasRoom()(b) << (i & 63)
	}
	return mask
}

// inlineHasRoom returns 1 if bucket b has an empty slot, and 0 if not.
func (t *SharedTable) inlineHasRoom() func(b uint64) uint64 {
	return func(b uint64) uint64 {
		bit, l := t.bitOffset(b), t.layout
		w := loadBits(t.words, bit)
		if l.SemiSorted {
			return l.FirstSlotEmpty(w)
		}
		flags := l.Lanes.Borrows(w)
		for offset := l.FirstStep; offset < l.Stride; offset += l.Lanes.Span {
			flags |= l.Lanes.Borrows(loadBits(t.words, bit+offset))
		}
		flags &= l.Lanes.Highs
		return (flags | -flags) >> 63
	}
}

// PrepareBlock locates a block's hashes, and prefetches their buckets.
func (t *SharedTable) PrepareBlock(b *Block) { t.geometry.prepareBlock(b, memoryOf(t.words), true) }

// Probe has a vector kernel look up each entry of a located block, using l in place of the
// table's layout. It reports whether there is a kernel and its answers are valid.
//
// Checking two seqlocks for each key would take as long as the kernel. So Probe checks that
// no guarded write was under way anywhere in the table, from counts of those begun and those
// ended. The counts only rise, and no more writes have ended than begun. If a sum of those
// ended equals a later sum of those begun, none was under way between the two sums; and if
// the second sum is the same afterwards, none has begun since. On amd64 the kernel's loads
// stay between those of the counts. The kernel reads a semi-sorted bucket with several loads,
// so the counts include every write to one.
func (t *SharedTable) Probe(b *Block, l *bucket.Layout) bool {
	if cpu := t.geometry.cpu; cpu != simd.Portable && l.Bloom == nil {
		if ended := t.guards.Sum(guardsEnded); t.guards.Sum(guardsBegun) == ended {
			cpu.Probe(b, l, atomics.Bytes(t.words))
			if t.guards.Sum(guardsBegun) == ended {
				return true
			}
		}
		atomics.Retry(0)
	}
	return false
}
