package shared

import (
	"github.com/cuckoo/cuckoo/internal/atomics"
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

// InlineHolds returns Holds in a form that the compiler inlines, and that
// usually makes no call for a table of one plane of OneWord buckets.
func (t *Table) InlineHolds() func(e geometry.Entry) bool {
	return func(e geometry.Entry) bool {
		if t.pitch == t.Lanes.Span {
			s := t.stamp(e)
			a, b := load(t.words, e.First*t.pitch), load(t.words, e.Second*t.pitch)
			if s.valid() {
				return t.Lanes.Either(a, b, e.FP)
			}
			atomics.Retry(0)
		}
		return t.Holds(e)
	}
}

// Holds reports whether either of e's buckets holds its fingerprint, in any plane.
func (t *Table) Holds(e geometry.Entry) bool {
	for tries := 0; ; tries++ {
		s := t.stamp(e)
		var flags uint64
		if a, b := e.First*t.pitch, e.Second*t.pitch; t.SemiSorted {
			flags = t.matchSorted(a, b, e.FP)
		} else { // packed slots are one row, through all the planes
			words, lanes, pattern := t.words, &t.Lanes, t.Lanes.Repeat(e.FP)
			for end := a + t.pitch; a < end; a, b = a+lanes.Span, b+lanes.Span {
				flags |= lanes.Zeros(load(words, a)^pattern) | lanes.Zeros(load(words, b)^pattern)
			}
		}
		if s.valid() {
			return flags != 0
		}
		atomics.Retry(tries)
	}
}

// matchSorted returns zero unless some plane has fp in the bucket at bit a or b.
func (t *Table) matchSorted(a, b uint64, fp uint32) (flags uint64) {
	var w windows
	for plane := uint64(0); plane < t.pitch; plane += t.Stride {
		if t.Has(w[:], t.fetch(&w, 0, a+plane), t.fetch(&w, 1, b+plane), fp) {
			flags = 1
		}
	}
	return flags
}

// Copies returns how many times e is stored in this plane.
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
	var w windows
	n := t.Count(w[:], t.fetch(&w, 0, t.start(e.First)), e.FP)
	if e.Second != e.First {
		n += t.Count(w[:], t.fetch(&w, 1, t.start(e.Second)), e.FP)
	}
	return n
}

// Probe is Holds for each entry of a located block, in a table of one plane. It
// trusts the vector kernel only if nothing at all was written while that ran.
//
// The counts only rise, and no more changes have ended than begun. If a sum of
// those ended equals a later sum of those begun, then between the two sums none
// was under way; and if the second sum is the same afterwards, none has begun
// since. On amd64 the kernel's loads stay between these, in whatever order.
func (t *Table) Probe(b *kernel.Block) []bool {
	found := b.Found[:b.Len]
	ended := t.ended()
	if t.begun() == ended && t.Path.Probe(b, &t.Params, t.KernelView()) && t.begun() == ended {
		return found
	}
	atomics.Retry(0)
	for i := range found {
		found[i] = t.InlineHolds()(geometry.EntryAt(b, i))
	}
	return found
}

func (t *Table) begun() (changes uint64) {
	for i := range t.tallies {
		changes += t.tallies[i].begun.Load()
	}
	return changes
}

func (t *Table) ended() (changes uint64) {
	for i := range t.tallies {
		changes += t.tallies[i].ended.Load()
	}
	return changes
}
