package table

import (
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Do is part of [batch.Table].
func (t *Table) Do(op batch.Op, hash uint64) (bool, error) {
	if op == batch.Contains {
		return t.Holds(t.Locate(hash)), nil
	}
	return t.Change(op, t.Locate(hash))
}

// Prepare is part of [batch.Table].
func (t *Table) Prepare(b *kernel.Block) { t.Fetch(b, t.Data) }

// DoBlock is part of [batch.Table].
func (t *Table) DoBlock(op batch.Op, b *kernel.Block) error {
	if op == batch.Contains {
		if !t.Path.Probe(b, &t.Params, t.Data) {
			for i := range b.Len {
				b.Found[i] = t.Holds(geometry.EntryAt(b, i))
			}
		}
		return nil
	}
	return batch.Each(b, func(i int) (bool, error) { return t.change()(op, geometry.EntryAt(b, i)) })
}

// Change inserts or deletes one copy of e. A refusal changes nothing but Rejected.
func (t *Table) Change(op batch.Op, e geometry.Entry) (bool, error) { return t.change()(op, e) }

// change is a function literal so that the compiler inlines it, into a block's loop too.
func (t *Table) change() func(batch.Op, geometry.Entry) (bool, error) {
	return func(op batch.Op, e geometry.Entry) (done bool, err error) {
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
		if done {
			t.Len += step
			t.checkInvariants()
		} else if op != batch.Delete {
			return evict.Insert(t.Geometry, t, e, false)
		}
		return done, nil
	}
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
	t.Move(evict.Move{FP: e.FP, To: last.From}, last)
	t.Len++
	t.checkInvariants()
	return true, 0
}

// Strain is part of [evict.Table].
func (t *Table) Strain() (entries int, wary bool) { return t.Len, t.Effort.Wary(t.Rejected) }
