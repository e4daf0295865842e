package format

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// This file has what version 2 adds to the header. A loader must accept a resized filter together
// with the options that first made it, and still refuse options that are wrong. So it needs to
// know the filter's first size.

// WithSizeOf returns s with all that a resize or a conversion can change taken from g.
func (s Spec) WithSizeOf(g *core.Geometry) Spec {
	s.Shape, s.Capacity, s.AutoResize, s.Original = g.Shape(), uint64(g.Capacity()), g.Settings().AutoResize, g.Settings().Original
	s.BloomFallback, s.Bloom = g.Settings().BloomFallback, g.IsBloom()
	return s
}

// possibleSizes returns the stored size, followed by those that the filter may have started with.
//
// Version 1 has no record of a resize. So a filter whose earliest known size has 2 or 8 slots is
// allowed to have started with the default 4, three quarters full or more.
func (s Spec) possibleSizes() []core.Size {
	sizes := []core.Size{{Shape: s.Shape, Capacity: s.Capacity}}
	if s.Original != (core.Size{}) {
		sizes = append(sizes, s.Original)
	}
	if earliest := sizes[len(sizes)-1].Shape; earliest.InVersion1() && earliest.Slots != 4 {
		for _, semiSorted := range []bool{false, true} {
			sizes = append(sizes, core.Size{Shape: bucket.Shape{Slots: 4, Width: earliest.Width, SemiSorted: semiSorted}, Capacity: 3 * s.Buckets})
		}
	}
	return sizes
}

// Stored describes a filter that is one table, for [config.Config.CheckStored].
func (s Spec) Stored(kind config.Kind, bytes int) config.Stored {
	var plans []sizing.Plan
	for _, size := range s.possibleSizes() {
		plans = append(plans, sizing.NewPlan(size.Shape, s.Buckets, size.Capacity))
	}
	return config.Stored{Kind: kind, Plan: plans[0], Earlier: plans[1:], Bytes: bytes}
}

// fitsVersion1 reports whether the filter can be described without the resizeWords.
func (s Spec) fitsVersion1() bool {
	original := s.Original
	s.Original = core.Size{}
	// A smaller capacity means a lower false positive rate, which passes any check that original would.
	coversOriginal := func(size core.Size) bool { return size.Shape == original.Shape && size.Capacity <= original.Capacity }
	return s.Shape.InVersion1() && !s.AutoResize && (original == core.Size{} || slices.ContainsFunc(s.possibleSizes(), coversOriginal))
}

// resizeWords are the words that may follow those of the kind in a header.
type resizeWords struct{ autoResize, originalSlots, originalLayout, originalCapacity uint64 }

func (w *resizeWords) list(version uint16, flags byte) []*uint64 {
	if !hasResizeWords(version, flags) {
		return nil
	}
	return []*uint64{&w.autoResize, &w.originalSlots, &w.originalLayout, &w.originalCapacity}
}

func (s Spec) resizeWords() *resizeWords {
	w := &resizeWords{originalSlots: uint64(s.Original.Shape.Slots), originalLayout: uint64(layoutByte(s.Original.Shape)), originalCapacity: s.Original.Capacity}
	if s.AutoResize {
		w.autoResize = 1
	}
	return w
}

// setResizeWords validates w, and sets the fields that it stands for. The rest of h must be valid.
func (h *Header) setResizeWords(w resizeWords) error {
	if w == (resizeWords{}) {
		return nil
	}
	if h.Kind != KindFilter && h.Kind != KindExpiring && h.Kind != KindDiff || w.autoResize > 1 {
		return fault.Corrupt("a filter of kind %d cannot have a record of resizing with a flag of %d", uint16(h.Kind), w.autoResize)
	}
	h.AutoResize = w.autoResize == 1
	if w.originalSlots|w.originalLayout|w.originalCapacity == 0 {
		return nil
	}
	shape := bucket.Shape{Slots: int(min(w.originalSlots, bucket.MaxSlots+1)), Width: h.Shape.Width, SemiSorted: w.originalLayout == layoutSemiSorted}
	if !shape.Valid() || w.originalLayout > layoutSemiSorted || w.originalCapacity > w.originalSlots*h.Buckets {
		return fault.Corrupt("a filter cannot have started with %d slots per bucket, layout %d and a capacity of %d", w.originalSlots, w.originalLayout, w.originalCapacity)
	}
	h.Original = core.Size{Shape: shape, Capacity: w.originalCapacity}
	return nil
}
