package redisfilter

import (
	"math"
	"slices"

	"github.com/cuckoo/cuckoo/internal/evict"
)

// An operation is what a batch does with each of its keys.
type operation uint8

const (
	opInsert operation = iota
	opInsertUnique
	opDelete
)

// change returns what one step of op adds to a shard's count.
func (op operation) change() int {
	if op == opDelete {
		return -1
	}
	return 1
}

const (
	// maxFields ends a commit well short of the 8,000 values that Lua can
	// unpack, at 4 for each field written.
	maxFields = 1024
	// maxWanted ends a fetch, so that no command holds up the server for long.
	maxWanted = 4096
)

// A field is part of a bucket, before a step and after it.
type field struct {
	offset        int64
	before, after uint64
}

// A verdict is what becomes of a key if the commit goes as drafted.
type verdict struct {
	item
	fields  int   // of the step that carries it out; 0 if it takes none
	refusal error // if there is no room
}

// A draft plays a shard's keys, in order, on a view, and notes each change as a
// step that the server can check and apply by itself.
type draft struct {
	view
	op       operation
	waiting  []item
	verdicts []verdict // of the keys before those that are waiting
	fields   []field
	steps    int
}

func newDraft(t *table, op operation, g group) *draft {
	n := min(len(g.items), maxFields/int(t.swap.fields))
	if op == opInsertUnique { // checks both buckets
		n = min(n, maxFields/int(2*t.swap.fields))
	}
	d := &draft{
		view: view{t: t, shard: g.shard, places: make(map[uint32]uint32, 2*n), buckets: make([]uint32, 0, 2*n)},
		op:   op, waiting: g.items[:n], verdicts: make([]verdict, 0, n), fields: make([]field, 0, (n+1)*int(t.swap.fields)),
	}
	for _, it := range d.waiting {
		d.want(it.First)
		d.want(it.Second)
	}
	return d
}

// holds reports whether the view has a key whose buckets were fetched.
func (d *draft) holds(it item) bool {
	a, _ := d.want(it.First)
	b, _ := d.want(it.Second)
	return d.t.g.Has(d.data, a, b, it.FP)
}

// advance plays the keys that are waiting, and reports whether it came to the
// end or needs another fetch.
func (d *draft) advance() (done bool) {
	for ; len(d.waiting) > 0 && len(d.fields) < maxFields; d.waiting = d.waiting[1:] {
		if !d.play(d.waiting[0]) {
			d.rehearse(d.waiting[1:])
			return false
		}
	}
	return true
}

// rehearse plays keys only to learn which buckets they will want, so that one
// fetch serves them all.
func (d *draft) rehearse(items []item) {
	data, verdicts, fields, steps := slices.Clone(d.data), len(d.verdicts), len(d.fields), d.steps
	for _, it := range items {
		if d.wanted() >= maxWanted || len(d.fields) >= maxFields {
			break
		}
		d.play(it)
	}
	d.data, d.verdicts, d.fields, d.steps = data, d.verdicts[:verdicts], d.fields[:fields], steps
}

// play adds a key's verdict, unless that takes buckets which the view lacks.
func (d *draft) play(it item) bool {
	g, start := &d.t.g, len(d.fields)
	a, _ := d.want(it.First)
	b, _ := d.want(it.Second)
	from, to := uint32(0), it.FP
	if d.op == opDelete {
		from, to = to, from
	}
	v := verdict{item: it}
	switch inA, inB := g.Count(d.data, a, from), g.Count(d.data, b, from); {
	case d.op == opInsertUnique && g.Has(d.data, a, b, it.FP):
	case inB > inA: // The emptier bucket, which puts off evictions.
		d.replace(it.Second, b, from, to)
		d.guard(it.First, a, it.Second)
	case inA > 0:
		d.replace(it.First, a, from, to)
		d.guard(it.Second, b, it.First)
	case d.op == opDelete:
	case d.evictFor(it):
	case d.starved:
		return false
	default:
		copies := g.Count(d.data, a, it.FP)
		if a != b {
			copies += g.Count(d.data, b, it.FP)
		}
		v.refusal = g.Refusal(it.Entry, copies)
	}
	if v.fields = len(d.fields) - start; v.fields > 0 {
		d.steps++
	}
	d.verdicts = append(d.verdicts, v)
	return true
}

// evictFor stores a key whose buckets are full, if a search finds room.
func (d *draft) evictFor(it item) bool {
	search := evict.Begin()
	defer search.End()
	d.starved = false
	// Each level of the search is one round trip, so it looks a whole level ahead.
	moves := search.Find(&d.t.g, &d.view, it.Entry, d.t.effort.Budget(int(d.count)+d.steps), math.MaxInt32/2)
	if moves == nil || d.starved {
		return false
	}
	var vacated uint32
	for _, m := range moves {
		bit, _ := d.want(m.To)
		d.replace(m.To, bit, vacated, m.FP)
		vacated = m.FP
	}
	home := moves[len(moves)-1].From
	bit, _ := d.want(home)
	d.replace(home, bit, vacated, it.FP)
	other := it.First + it.Second - home
	bit, _ = d.want(other)
	d.guard(other, bit, home)
	return true
}

// replace changes one slot of bucket b, which starts at bit, and adds the bucket
// to the step.
func (d *draft) replace(b, bit uint64, from, to uint32) {
	fields := d.check(b, bit)
	d.t.g.Replace(d.data, bit, from, to)
	for i := range fields {
		fields[i].after = d.t.swap.field(d.data, bit, uint64(i))
	}
}

// guard makes InsertUnique depend on the bucket that it did not choose as well,
// since another client may put the same key there.
func (d *draft) guard(b, bit, chosen uint64) {
	if d.op == opInsertUnique && b != chosen {
		d.check(b, bit)
	}
}

// check makes the step depend on bucket b as it is now.
func (d *draft) check(b, bit uint64) []field {
	cut, start := &d.t.swap, len(d.fields)
	for i := range cut.fields {
		now := cut.field(d.data, bit, i)
		d.fields = append(d.fields, field{cut.offset(b, i), now, now})
	}
	return d.fields[start:]
}
