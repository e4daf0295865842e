package core

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// This file copies a table into one with another number of slots per bucket. Every entry keeps its
// bucket, unless that has become too small.

// Resized returns a table of geometry g, which may differ from t's only in what a [ResizePlanner]
// changes. It shares t's memory if the shape is the same. t does not change. Only a shrinking
// table can fail, when an entry finds no room.
func (t *Table) Resized(g *Geometry) (Table, error) {
	from := t.geometry
	if g.layout == from.layout {
		return t.WithGeometry(g), nil
	}
	fixed := *g
	fixed.canGrow, fixed.resizing = false, nil
	next := NewTable(&fixed)
	if leftOut := from.layout.CopyTo(g.layout, next.data, t.data, g.buckets); leftOut > 0 {
		next.entries = int(g.layout.Occupied(next.data, g.buckets))
		if err := next.insertLeftOut(t); err != nil {
			return Table{}, fmt.Errorf("%w: the stored keys do not fit %d slots per bucket, so the filter was not resized: ask for a larger capacity", err, g.layout.Slots)
		}
	}
	return Table{g, next.data, t.entries, t.rejected}, nil
}

// insertLeftOut inserts the entries of src that bucket.Layout.CopyTo had no room for.
func (t *Table) insertLeftOut(src *Table) error {
	g := t.geometry
	var c bucket.Contents
	for b := range g.buckets {
		src.ReadBucket(&c, b)
		room := g.layout.Slots
		for _, fp := range c[:src.geometry.layout.Slots] {
			if room -= int(min(fp, 1)); room >= 0 || fp == emptySlot {
				continue
			}
			if err := t.Insert(Entry{fp, b, g.Alternate(b, fp)}); err != nil {
				return err
			}
		}
	}
	return nil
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
	old := TableOver(t.geometry, savedBytes(t.words), 0, 0)
	resized, err := old.Resized(g)
	if err != nil {
		return nil, err
	}
	next := new(SharedTable)
	next.InitOneStripe(g, resized.data)
	next.addStripes(len(t.versions))
	return next, nil
}
