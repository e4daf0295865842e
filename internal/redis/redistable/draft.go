package redistable

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

const (
	// maxFields ends a commit well short of the 8,000 values that Lua can
	// unpack, at 4 for each field written.
	maxFields = 1024
	// maxWanted ends a fetch, so that no command holds up the server for long.
	maxWanted = 4096
)

// A field is part of a bucket: as the server had it, before a step, and after.
type field struct{ offset, fetched, before, after int64 }

// A step is one key's change. It ends at these lengths of a draft's lists.
type step struct{ writes, checks int }

// A verdict is what becomes of a key if the commit goes as drafted.
type verdict struct {
	item
	changes bool  // it has the next step
	refusal error // if there is no room
}

// A draft plays a shard's keys, in order, on a view, and notes each change as a
// step that the server can check and apply by itself.
type draft struct {
	view
	op               core.Op
	waiting          []item
	fullOfDuplicates bool // the last search was
	notes
}

// notes are what has come of the keys played so far. They only grow.
type notes struct {
	verdicts       []verdict
	steps          []step
	writes, checks []field // a field that is written is checked too
}

func (n *notes) full() bool { return len(n.writes)+len(n.checks) >= maxFields }

func newDraft(t *Table, op core.Op, g group) *draft {
	perKey := 1
	if t.Geometry.Layout().SemiSorted {
		perKey = int(t.swap.fields)
	}
	if op == core.OpInsertUnique {
		perKey = 2 * int(t.swap.fields)
	}
	n := min(len(g.items), maxFields/perKey)
	d := &draft{
		view: view{t: t, shard: g.shard, places: make(map[uint32]uint32, 2*n), buckets: make([]uint32, 0, 2*n)},
		op:   op, waiting: g.items[:n],
		notes: notes{make([]verdict, 0, n), make([]step, 0, n), make([]field, 0, n+n/2), make([]field, 0, n*(perKey-1))},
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
	return d.t.Geometry.Layout().EitherContains(d.data, a, b, it.FP)
}

// advance plays the keys that are waiting, and reports whether it came to the
// end or needs another fetch.
func (d *draft) advance() (done bool) {
	for ; len(d.waiting) > 0 && !d.full(); d.waiting = d.waiting[1:] {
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
	data, notes := slices.Clone(d.data), d.notes
	for _, it := range items {
		if d.wanted() >= maxWanted || d.full() {
			break
		}
		d.play(it)
	}
	d.data, d.notes = data, notes
}

// play adds a key's verdict, unless that takes buckets which the view lacks.
func (d *draft) play(it item) bool {
	layout, start := d.t.Geometry.Layout(), len(d.writes)
	a, _ := d.want(it.First)
	b, _ := d.want(it.Second)
	from, to := uint32(0), it.FP
	if d.op == core.OpDelete {
		from, to = to, from
	}
	v := verdict{item: it}
	switch home, room := bucket.Emptier(it.First, uint64(layout.Count(d.data, a, from)), it.Second, uint64(layout.Count(d.data, b, from))); {
	case d.op == core.OpInsertUnique && layout.EitherContains(d.data, a, b, it.FP):
	case room > 0:
		d.place(it, home, from, to)
	case d.op == core.OpDelete:
	case d.evictFor(it):
	case d.starved:
		return false
	default:
		v.refusal = d.t.Geometry.InsertError(it.Entry, layout.CountEither(d.data, a, b, it.FP), d.fullOfDuplicates)
		d.t.refused.Add(1)
	}
	if v.changes = len(d.writes) > start; v.changes {
		d.steps = append(d.steps, step{len(d.writes), len(d.checks)})
	}
	d.verdicts = append(d.verdicts, v)
	return true
}

// evictFor stores a key whose buckets are full, if a search finds room.
func (d *draft) evictFor(it item) bool {
	search := core.AcquireSearch()
	defer search.Release()
	d.starved = false
	var moves []core.Move
	moves, d.fullOfDuplicates = search.FindMoves(d.t.Geometry, &d.view, it.Entry, d.t.Geometry.SearchLimits(int(d.count)+len(d.steps), int(d.t.refused.Load())))
	if moves == nil || d.starved {
		return false
	}
	var vacated uint32
	for _, m := range moves {
		// A slot of a packed bucket lies within one field, and needs no other to
		// stay the same. A sorted bucket changes as a whole.
		d.replace(m.To, vacated, m.FP, d.t.Geometry.Layout().SemiSorted)
		vacated = m.FP
	}
	d.place(it, moves[len(moves)-1].From, vacated, it.FP)
	return true
}

// place changes a slot in home, one of a key's own buckets. InsertUnique depends
// on all of both, since another client may put the same key in any slot.
func (d *draft) place(it item, home uint64, from, to uint32) {
	unique := d.op == core.OpInsertUnique
	d.replace(home, from, to, unique || d.t.Geometry.Layout().SemiSorted)
	if other := it.First + it.Second - home; unique && other != home {
		d.replace(other, 0, 0, true)
	}
}

// replace changes one slot of bucket b, unless from is to, and adds to the step
// the fields that changed, or with whole all of them.
func (d *draft) replace(b uint64, from, to uint32, whole bool) {
	cut := &d.t.swap
	bit, _ := d.want(b)
	var before [bucket.MaxSlots]int64
	for i := range cut.fields {
		before[i] = cut.field(d.data, bit, i)
	}
	if from != to {
		d.t.Geometry.Layout().Replace(d.data, bit, from, to)
	}
	for i := range cut.fields {
		f := field{cut.offset(b, i), cut.field(d.original, bit, i), before[i], cut.field(d.data, bit, i)}
		if f.after != f.before {
			d.writes = append(d.writes, f)
		} else if whole {
			d.checks = append(d.checks, f)
		}
	}
}
