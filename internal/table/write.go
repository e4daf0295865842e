package table

import (
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// Change inserts or deletes one copy of e. A refusal changes nothing but Rejected.
func (t *Table) Change(op batch.Op, e geometry.Entry) (done bool, err error) {
	from, step, l := uint32(0), 1, t.Layout
	if op == batch.Delete {
		from, step = e.FP, -1
	} else if op == batch.InsertUnique && t.Holds(e) {
		return false, nil
	}
	if a, b := e.First*l.Stride, e.Second*l.Stride; !l.OneWord {
		done = l.ReplaceEither(t.Data, a, b, from, from^e.FP)
	} else if bit, flag := bucket.Earlier(a, l.Lanes.Find(t.load(a), from), b, l.Lanes.Find(t.load(b), from)); flag != 0 {
		t.flip(bit, l.Lanes.At(flag, e.FP))
		done = true
	}
	if !t.Counted(done, step) && op != batch.Delete {
		return evict.Insert(t.Geometry, t, e, false)
	}
	return done, nil
}

// Counted adds step to Len if a change was done, and returns done.
func (t *Table) Counted(done bool, step int) bool {
	if done {
		t.Len += step
		t.checkInvariants()
	}
	return done
}

// Move is part of [evict.Table]. Each fingerprint takes the slot of the one that
// moved before it.
func (t *Table) Move(m, last evict.Move) bool {
	if !t.OneWord {
		return t.Replace(t.Data, t.Start(m.To), last.FP, m.FP)
	}
	t.flip(t.Start(m.To), t.Lanes.At(t.Lanes.Find(t.Word(m.To), last.FP), last.FP^m.FP))
	return true
}

// Put is part of [evict.Table]. With no move there is still no room.
func (t *Table) Put(e geometry.Entry, _ bool, last evict.Move) (added bool, copies int) {
	if last.FP == 0 {
		t.Rejected++
		return false, t.Copies(e)
	}
	return t.Counted(t.Move(evict.Move{FP: e.FP, To: last.From}, last), 1), 0
}

// Strain is part of [evict.Table].
func (t *Table) Strain() (entries int, wary bool) { return t.Len, t.Effort.Wary(t.Rejected) }
