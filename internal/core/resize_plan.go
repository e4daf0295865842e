package core

import (
	"cmp"
	"fmt"
	"sort"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// This file decides how many slots a resized table gets. An entry's buckets depend on the number
// of buckets, and not on the slots in each, so a resize needs no keys.

// A Size is what a resize can change.
type Size struct {
	Shape    bucket.Shape
	Capacity uint64
}

// Capacity returns how many keys the table is meant for.
func (g *Geometry) Capacity() int { return g.capacity }

// WithCapacity returns g with another capacity. It does not check that the keys would fit.
func (g Geometry) WithCapacity(keys int) *Geometry {
	g.capacity = keys
	return &g
}

// MaxCapacity returns the capacity that the table will have after all automatic growth.
func (g *Geometry) MaxCapacity() int {
	if !g.canGrow {
		return g.capacity
	}
	return max(g.capacity, g.settings.maxCapacity)
}

// CanGrow reports whether an insert that finds the table full should ask [ResizePlanner.Grow]
// for a larger one.
func (g *Geometry) CanGrow() bool { return g.canGrow }

// A ResizePlanner chooses the geometry of a resized table. The zero value suits a [Table] or a
// [ConcurrentTable]. An Expiring filter sets all the fields.
type ResizePlanner struct {
	// ExtraBits is the bits that each slot has besides its fingerprint.
	ExtraBits int
	// SemiSort makes buckets of four slots semi-sorted.
	SemiSort bool
	// EntriesFor returns the entries that a capacity needs room for. If nil, that is the capacity.
	EntriesFor func(capacity int) int
	// Bytes returns the size that MaxBytes limits. If nil, that is the size of the buckets.
	Bytes func(*Geometry) int
}

// Resize returns the geometry with the fewest slots that is guaranteed to hold capacity keys.
// The table now has the given number of entries.
func (p ResizePlanner) Resize(g *Geometry, capacity, entries int) (*Geometry, error) {
	if g.IsBloom() {
		return nil, BloomError(fault.Invalid, "resize")
	}
	most := p.maxSlots(g)
	slotsFor := func(capacity int) int {
		need, slots := capacity, bucket.MinSlots
		if p.EntriesFor != nil {
			need = p.EntriesFor(capacity)
		}
		// The present slots always suffice for the present capacity, although after Build that is more
		// than planning can guarantee.
		for slots <= most && p.capacityWith(g, slots) < need && (slots != g.layout.Slots || capacity > g.capacity) {
			slots++
		}
		return slots
	}
	if slots := slotsFor(capacity); capacity >= entries && slots <= most {
		return p.withSlots(g, slots, capacity), nil
	}
	limit := fmt.Sprintf("%d slots per bucket", most)
	if most < bucket.MaxSlots && g.Settings().MaxBytes != 0 {
		limit += fmt.Sprintf(", which is all that WithMaxBytes(%d) allows", g.Settings().MaxBytes)
	}
	highest := sort.Search(int(g.buckets)*most+1, func(capacity int) bool { return slotsFor(capacity) > most }) - 1
	if highest < entries {
		return nil, fault.Invalid("cannot resize to %d keys, or to any other number: the filter holds %d, and is planned for only %d with %s", capacity, entries, highest, limit)
	}
	return nil, fault.Invalid("cannot resize to %d keys: use a capacity from %d (the keys stored now) to %d (the maximum with %s)", capacity, entries, highest, limit)
}

// A GrowReason is why a table is resized automatically.
type GrowReason int

// The reasons.
const (
	AtCapacity GrowReason = iota // the table has as many entries as it was planned for
	NoRoom                       // an insert has failed
)

// Grow returns the geometry with which an automatic resize makes room for more than the given
// number of entries. If the table is as large as it may be, the result has the same slots, and
// CanGrow is false.
func (p ResizePlanner) Grow(g *Geometry, entries int, reason GrowReason) *Geometry {
	slots, most := g.layout.Slots, p.maxSlots(g)
	// A table can be much larger than its capacity needs, for example if the pairing rounds it up
	// to a power of two. Then only the capacity rises.
	if hasSpareRoom := reason == AtCapacity && p.capacityWith(g, slots)-entries > entries/16; !hasSpareRoom {
		slots = min(slots+1, most)
		for slots < most && p.capacityWith(g, slots) <= entries {
			slots++
		}
	}
	next := p.withSlots(g, slots, max(p.capacityWith(g, slots), g.capacity))
	next.canGrow = slots < most
	return next
}

// BytesOf returns the size of a table, as MaxBytes counts it.
func (p ResizePlanner) BytesOf(g *Geometry) int {
	if p.Bytes != nil {
		return p.Bytes(g)
	}
	return int(g.Bytes())
}

// maxSlots returns the most slots that MaxBytes and the platform allow, and at least those that g has.
func (p ResizePlanner) maxSlots(g *Geometry) int {
	for slots := bucket.MaxSlots; slots > g.layout.Slots; slots-- {
		shape := p.shape(g, slots)
		shape.Width += p.ExtraBits
		if limit := g.Settings().MaxBytes; g.buckets <= sizing.MaxBucketsFor(shape) && (limit == 0 || p.BytesOf(NewGeometry(p.shape(g, slots), g.buckets, g.pairing)) <= limit) {
			return slots
		}
	}
	return g.layout.Slots
}

func (p ResizePlanner) capacityWith(g *Geometry, slots int) int {
	return int(sizing.Capacity(p.shape(g, slots), g.buckets, g.pairing))
}

func (p ResizePlanner) shape(g *Geometry, slots int) bucket.Shape {
	if slots == g.layout.Slots {
		return g.Shape()
	}
	return bucket.Shape{Slots: slots, Width: g.layout.Width, SemiSorted: p.SemiSort && slots == 4}
}

func (p ResizePlanner) withSlots(g *Geometry, slots, capacity int) *Geometry {
	next, r := NewGeometry(p.shape(g, slots), g.buckets, g.pairing), g.Settings()
	r.Original = cmp.Or(r.Original, Size{g.Shape(), uint64(g.capacity)})
	next.capacity = capacity
	return p.WithSettings(next, r)
}
