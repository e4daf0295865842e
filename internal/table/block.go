package table

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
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
			t.probe(b)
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

// probe is the portable twin of the kernels' Probe. The usual layout is spared a call.
func (t *Table) probe(b *kernel.Block) {
	for i := range b.Found[:b.Len] {
		if e := geometry.EntryAt(b, i); t.OneWord {
			b.Found[i] = t.Lanes.Either(t.Word(e.First), t.Word(e.Second), e.FP)
		} else {
			b.Found[i] = t.Holds(e)
		}
	}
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
