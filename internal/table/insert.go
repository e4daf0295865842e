package table

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// Insert stores one more copy of e, or changes nothing but Rejected.
func (t *Table) Insert(e geometry.Entry) error {
	a, b := t.Start(e.First), t.Start(e.Second)
	if t.OneWord { // ReplaceEither, without the call
		bit, flag := bucket.Earlier(a, t.Lanes.Find(t.word(e.First), 0), b, t.Lanes.Find(t.word(e.Second), 0))
		if flag == 0 {
			return t.insertCrowded(e)
		}
		bucket.Flip(t.Data, bit, t.Lanes.At(flag, e.FP))
	} else if !t.ReplaceEither(t.Data, a, b, 0, e.FP) {
		return t.insertCrowded(e)
	}
	t.Len++
	t.checkInvariants()
	return nil
}

// insertCrowded is Insert when both of e's buckets are full.
func (t *Table) insertCrowded(e geometry.Entry) error {
	if !t.nudgeFor(e) {
		if err := t.evictFor(e); err != nil {
			t.Rejected++
			return err
		}
	}
	t.Len++
	t.checkInvariants()
	return nil
}

// InsertUnique stores e unless the table holds it.
func (t *Table) InsertUnique(e geometry.Entry) (added bool, err error) {
	if t.InlineHolds()(e) {
		return false, nil
	}
	err = t.Insert(e)
	return err == nil, err
}

// nudgeFor stores e if one move makes room. That is usually so, and trying it
// takes less time than setting up a search.
func (t *Table) nudgeFor(e geometry.Entry) bool {
	if !t.OneWord {
		return false
	}
	for _, from := range [...]uint64{e.First, e.Second} {
		w := t.word(from)
		for lane := uint64(0); lane < t.Lanes.Span; lane += t.Lanes.Width {
			fp := t.Lanes.First(w >> (lane & 63))
			to := t.Alternate(from, fp)
			if flag := t.Lanes.Find(t.word(to), 0); flag != 0 {
				bucket.Flip(t.Data, t.Start(to), t.Lanes.At(flag, fp))
				bucket.Flip(t.Data, t.Start(from), uint64(fp^e.FP)<<(lane&63))
				return true
			}
		}
	}
	return false
}

// evictFor stores e if a search finds room.
func (t *Table) evictFor(e geometry.Entry) error {
	search := evict.Begin()
	defer search.End()
	moves := search.Find(&t.Geometry, (*source)(t), e, t.Effort.Budget(t.Len), evict.Lookahead, t.Effort.Wary(t.Rejected))
	if moves == nil {
		return t.Refusal(e, t.Copies(e), search.Clogged() && !t.Effort.Crowded(t.Len))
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
		b := uint64(n.Bucket)
		if s.OneWord && s.Lanes.Zeros((*Table)(s).word(b)) != 0 || !s.OneWord && s.Count(s.Data, s.Start(b), 0) > 0 {
			return i
		}
	}
	return -1
}
