package table

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// lookahead is how many buckets the search expands before it looks for room:
// enough for their children's cache misses to overlap.
const lookahead = 2

// Insert stores one more copy of e, or changes nothing but Rejected.
func (t *Table) Insert(e geometry.Entry) error {
	if !t.Add(t.Data, t.Start(e.First), t.Start(e.Second), e.FP) {
		if err := t.evictFor(e); err != nil {
			t.Rejected++
			return err
		}
	}
	t.Len++
	return nil
}

// InsertUnique stores e unless the table holds it.
func (t *Table) InsertUnique(e geometry.Entry) (added bool, err error) {
	if t.Holds(e) {
		return false, nil
	}
	err = t.Insert(e)
	return err == nil, err
}

// evictFor stores e, both of whose buckets are full.
func (t *Table) evictFor(e geometry.Entry) error {
	search := evict.Begin()
	defer search.End()
	moves := search.Find(&t.Geometry, (*source)(t), e, t.Effort.Budget(t.Len), lookahead)
	if moves == nil {
		if t.Copies(e) == t.Room(e) {
			return fault.ErrTooManyCopies
		}
		return fault.ErrFull
	}
	// Each fingerprint takes the slot of the one that moved before it.
	var vacated uint32
	for _, m := range moves {
		t.Replace(t.Data, t.Start(m.To), vacated, m.FP)
		vacated = m.FP
	}
	t.Replace(t.Data, t.Start(moves[len(moves)-1].From), vacated, e.FP)
	return nil
}

// source shows a Table to the eviction search.
type source Table

func (s *source) Read(c *bucket.Contents, b uint64) { s.Layout.Read(c, s.Data, s.Start(b)) }

func (s *source) FirstWithRoom(nodes []evict.Node) int {
	for i, n := range nodes {
		if s.HasRoom(s.Data, s.Start(uint64(n.Bucket))) {
			return i
		}
	}
	return -1
}
