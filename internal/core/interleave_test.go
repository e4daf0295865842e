//go:build interleave

package core

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
	"github.com/cuckoo/cuckoo/pairing"
)

// A change is one operation of the writer.
type change struct {
	insert bool
	entry  Entry
}

// A scene is a crowded table and two or three changes to it, throughout which key has
// at least so many copies.
type scene struct {
	g       *Geometry
	start   Table
	changes []change
	key     Entry
	copies  int
	// ghost is never stored. Where a slot spans two words, it is what a reader
	// would find between the stores that write key's fingerprint there.
	ghost Entry
}

func entryIn(g *Geometry, b uint64, fp uint32) Entry {
	return Entry{FP: fp, First: b, Second: g.Alternate(b, fp)}
}

func drawScene(g *Geometry, r *rand.Rand) *scene {
	// Sixteen buckets go through every place in a word, and in a table of two
	// stripes the last sixteen lie in both.
	home := g.buckets - 1 - r.Uint64N(min(g.buckets, 16))
	s := &scene{g: g, key: entryIn(g, home, r.Uint32N(g.layout.MaxFingerprint())|1|1<<(g.layout.Width-1))}
	lowBits := min(64-g.BitOffset(home)%64, g.layout.Stride-1) % uint64(g.layout.Width)
	s.ghost = entryIn(g, home, s.key.FP&(1<<max(lowBits, 1)-1))
	stranger := func() uint32 {
		for {
			if fp := 1 + r.Uint32N(g.layout.MaxFingerprint()); fp != s.key.FP && fp != s.ghost.FP {
				return fp
			}
		}
	}
	if r.IntN(2) == 0 {
		s.key.First, s.key.Second = s.key.Second, s.key.First
	}

	s.start.data = make([]byte, g.Bytes()+bucket.Padding)
	var neighbours, holes []Entry
	for b := range g.buckets {
		own := b == s.key.First || b == s.key.Second
		for range g.layout.Slots {
			e := entryIn(g, b, stranger())
			switch draw := r.IntN(2 * g.layout.Slots); {
			case draw == 0:
				holes = append(holes, e)
			case own && draw <= 2:
				e.FP = s.key.FP
			case own:
				neighbours = append(neighbours, e)
			}
			g.layout.Replace(s.start.data, g.BitOffset(b), 0, e.FP)
		}
	}
	for _, e := range holes {
		g.layout.Replace(s.start.data, g.BitOffset(e.First), e.FP, 0)
	}
	s.start.entries = int(g.layout.Occupied(s.start.data, g.buckets))

	for range 2 + r.IntN(2) {
		c := change{r.IntN(2) == 0, s.key}
		switch mine := r.IntN(3) > 0; {
		case !mine && c.insert: // which may move key out of its way
			c.entry = entryIn(g, home, stranger())
		case !mine && neighbours != nil:
			c.entry = neighbours[r.IntN(len(neighbours))]
		}
		s.changes = append(s.changes, c)
	}
	if r.IntN(3) == 0 { // the copy that comes may be the one that stays
		s.changes = []change{{true, s.key}, {false, s.key}}
	}
	t := s.table()
	s.copies = t.Count(s.key)
	for _, c := range s.changes {
		c.apply(t)
		s.copies = min(s.copies, t.Count(s.key))
	}
	// The orders multiply with each bucket written. This leaves room for a move,
	// or in small buckets two.
	if written := changedBuckets(s.table(), t); written > 5 || written > 3 && !g.layout.OneWord {
		return drawScene(g, r)
	}
	return s
}

func (s *scene) table() *ConcurrentTable {
	start := s.start
	start.data = slices.Clone(start.data)
	t := NewConcurrentTable(s.g, start)
	if s.g.buckets > GroupBuckets {
		t.table.Load().addStripes(2)
		t.locks = make([]SpinLock, 2)
	}
	return t
}

func changedBuckets(before, after *ConcurrentTable) (n int) {
	for b := range before.Geometry().buckets {
		var x, y bucket.Contents
		before.Buckets().ReadBucket(&x, b)
		after.Buckets().ReadBucket(&y, b)
		if x != y {
			n++
		}
	}
	return n
}

func (c change) apply(t *ConcurrentTable) {
	if c.insert {
		_, _ = t.Insert(OpInsert, c.entry) // a refusal is one more thing to read across
	} else {
		t.Delete(c.entry)
	}
}

// readers report whether a table gave them a right answer.
var readers = map[string]func(*scene, *ConcurrentTable) bool{
	"Contains": func(s *scene, t *ConcurrentTable) bool { return s.copies == 0 || t.Contains(s.key) },
	"Interleaved": func(s *scene, t *ConcurrentTable) bool {
		return s.copies == 0 || t.table.Load().containsAs(t.Geometry().layout, s.key)
	},
	"Copies": func(s *scene, t *ConcurrentTable) bool { return t.Count(s.key) >= s.copies },
	"absent": func(s *scene, t *ConcurrentTable) bool { return !t.Contains(s.ghost) },
	"Probe": func(s *scene, t *ConcurrentTable) bool {
		b := simd.Block{Len: 2}
		b.FP[0], b.First[0], b.Second[0] = uint64(s.key.FP), s.key.First, s.key.Second
		b.FP[1], b.First[1], b.Second[1] = uint64(s.ghost.FP), s.ghost.First, s.ghost.Second
		return t.ApplyBlock(OpContains, &b) == nil && (s.copies == 0 || b.Found[0]) && !b.Found[1]
	},
}

var tableClasses = map[string]struct {
	bucket.Shape
	buckets uint64
	pairing.Pairing
}{
	"buckets share a word":   {bucket.Shape{Slots: 4, Width: 8}, 8, pairing.OddEven{}},
	"a bucket is a word":     {bucket.Shape{Slots: 4, Width: 16}, 8, pairing.OddEven{}},
	"buckets span words":     {bucket.Shape{Slots: 4, Width: 12}, 8, pairing.OddEven{}},
	"slots span words":       {bucket.Shape{Slots: 4, Width: 13}, 16, pairing.OddEven{}},
	"2 slots":                {bucket.Shape{Slots: 2, Width: 23}, 16, pairing.XOR{}},
	"8 slots":                {bucket.Shape{Slots: 8, Width: 7}, 8, pairing.AddSub{}},
	"wide":                   {bucket.Shape{Slots: 4, Width: 23}, 8, pairing.OddEven{}},
	"wide, 8 slots":          {bucket.Shape{Slots: 8, Width: 9}, 8, pairing.OddEven{}},
	"overlapping loads":      {bucket.Shape{Slots: 5, Width: 13}, 8, pairing.OddEven{}},
	"semi-sorted":            {bucket.Shape{Slots: 4, Width: 13, SemiSorted: true}, 8, pairing.OddEven{}},
	"wide and semi-sorted":   {bucket.Shape{Slots: 4, Width: 29, SemiSorted: true}, 8, pairing.OddEven{}},
	"paired with themselves": {bucket.Shape{Slots: 4, Width: 13}, 3, pairing.Reflect{}},
	"two stripes":            {bucket.Shape{Slots: 4, Width: 13}, 72, pairing.OddEven{}},
	"wide, in two stripes":   {bucket.Shape{Slots: 4, Width: 23}, 72, pairing.OddEven{}},
}

func TestInterleavings(t *testing.T) {
	const leastScenes, leastOrders = 100, 400_000
	for name, class := range tableClasses {
		t.Run(name, func(t *testing.T) {
			g, r, total := NewGeometry(class.Shape, class.buckets, class.Pairing), rand.New(rand.NewPCG(1, 2)), 0
			i := 0
			for ; i < leastScenes || total < leastOrders; i++ {
				s := drawScene(g, r)
				for name, read := range readers {
					orders, failed := atomics.Explore(func() (func() bool, func()) {
						table := s.table()
						return func() bool { return read(s, table) }, func() {
							for _, c := range s.changes {
								c.apply(table)
							}
						}
					})
					if total += orders; failed != nil {
						t.Fatalf("scene %d, %v: %s is wrong in the order %v", i, s, name, failed)
					}
				}
			}
			t.Logf("%d orders of %d scenes", total, i)
		})
	}
}

func (s *scene) String() string {
	return fmt.Sprintf("key %+v with %d copies or more, changes %+v", s.key, s.copies, s.changes)
}
