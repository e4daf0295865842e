package table

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Do is part of [batch.Table].
func (t *Table) Do(op batch.Op, hash uint64) (bool, error) {
	switch {
	case op != batch.Contains:
		return t.Change(op, t.Locate(hash))
	case t.Single:
		return kernel.Contains(&t.Params, t.Data, hash, t.Rule), nil
	}
	return t.Holds(t.Locate(hash)), nil
}

// Prepare is part of [batch.Table].
func (t *Table) Prepare(b *kernel.Block) { t.Fetch(b, t.Data) }

// DoBlock is part of [batch.Table].
func (t *Table) DoBlock(op batch.Op, b *kernel.Block) (err error) {
	if op == batch.Contains {
		if !t.Path.Probe(b, &t.Params, t.Data) {
			for i := range b.Len {
				b.Found[i] = t.Holds(geometry.EntryAt(b, i))
			}
		}
		return nil
	}
	if op != batch.Delete && len(t.Data) > farBytes && t.Len > int(t.TotalSlots()/2) {
		t.fetchNeighbours(b)
	}
	keep, step := uint64(0), 1
	if op == batch.Delete {
		keep, step = ^keep, -1
	}
	for i := 0; i < b.Len; i++ {
		if op != batch.InsertUnique && t.OneWord {
			stop := t.Path.ReplaceRun(b, &t.Params, t.Data, keep, i)
			if t.Len, i = t.Len+step*(stop-i), stop; i == b.Len {
				break
			}
		}
		if b.Found[i], err = t.Change(op, geometry.EntryAt(b, i)); err != nil {
			b.Len = i
		}
	}
	return err
}

// farBytes is the size from which a table is taken to be outside most caches.
const farBytes = 4 << 20

// fetchNeighbours starts to fetch the buckets that a block's entries will look at
// first if their own are full, so that those cache misses overlap too.
func (t *Table) fetchNeighbours(b *kernel.Block) {
	full := ^(t.Rooms(b.First[:b.Len]) | t.Rooms(b.Second[:b.Len])) & (1<<b.Len - 1)
	var c bucket.Contents
	var ahead kernel.Block
	for ; full != 0; full &= full - 1 {
		i := bits.TrailingZeros64(full)
		t.Contents(&c, b.First[i])
		t.Alternates(ahead.First[ahead.Len:][:t.Slots], b.First[i], &c)
		t.Contents(&c, b.Second[i])
		t.Alternates(ahead.Second[ahead.Len:][:t.Slots], b.Second[i], &c)
		if ahead.Len += t.Slots; ahead.Len == kernel.BlockSize || full&(full-1) == 0 {
			t.Path.Prefetch(&ahead, &t.Params, t.Data)
			ahead.Len = 0
		}
	}
}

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
