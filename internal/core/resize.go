package core

import (
	"fmt"
)

// This file copies a table into one with another number of slots per bucket. Every entry keeps its
// bucket, unless that has become too small.

// Resized returns a table of geometry g, which may differ from t's only in what a [ResizePlanner]
// or [Geometry.AsBloom] changes. It shares t's memory if the shape is the same. t does not change. Only a shrinking
// table can fail, when an entry finds no room.
func (t *Table) Resized(g *Geometry) (Table, error) {
	from := t.geometry
	if g.layout == from.layout {
		return t.WithGeometry(g), nil
	}
	if g.IsBloom() {
		next := TableOver(from, NewTable(from).data, t.entries, t.rejected)
		copy(next.data, t.data)
		next.BecomeBloom()
		return next, nil
	}
	empty := func() Table { return NewTable(g.withoutSettings()) }
	if g.layout.Slots > from.layout.Slots && !g.layout.SemiSorted {
		next := empty()
		from.layout.CopyTo(g.layout, next.data, t.data, g.buckets)
		return TableOver(g, next.data, t.entries, t.rejected), nil
	}
	next, err := insertAll(empty, t, OpInsert)
	if err != nil {
		return Table{}, fmt.Errorf("%w: the stored keys do not fit %d slots per bucket, so the filter was not resized: ask for a larger capacity", err, g.layout.Slots)
	}
	return TableOver(g, next.data, t.entries, t.rejected), nil
}

// Resize gives the table the fewest slots that hold capacity keys. After an error nothing has changed.
func (t *Table) Resize(capacity int) error {
	g, err := ResizePlanner{}.Resize(t.geometry, capacity, t.entries)
	if err != nil {
		return err
	}
	next, err := t.Resized(g)
	if err == nil {
		*t = next
	}
	return err
}

// grow is an automatic resize. Its arguments are those of [ResizePlanner.Grow].
func (t *Table) grow(entries int, reason GrowReason) {
	*t, _ = t.Resized(ResizePlanner{}.Grow(t.geometry, entries, reason)) // Only shrinking can fail.
}

// Resized is [Table.Resized] for a shared table. The caller must stop all writers, and keep them
// from ever writing to t once it has published the result. Readers may go on using t.
func (t *SharedTable) Resized(g *Geometry) (*SharedTable, error) {
	if g.layout == t.layout {
		return &SharedTable{words: t.words, layout: t.layout, stride: t.stride, versions: t.versions, geometry: g, guards: t.guards}, nil
	}
	old := TableOver(t.geometry, savedBytes(t.words), 0, 0) // Resized does not need the count.
	resized, err := old.Resized(g)
	if err != nil {
		return nil, err
	}
	next := new(SharedTable)
	next.InitOneStripe(g, resized.data)
	next.addStripes(len(t.versions))
	return next, nil
}
