// Package build makes the table of a set of hashes that are all known. If they do not
// fit, it can try a larger table, so it needs no safety margin.
package build

import (
	"fmt"
	"math"
	"sort"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// maxRetries limits how many larger tables are tried after the planned one. Each fails for
// one set in 100,000, unless the pairing or the keys are at fault.
const maxRetries = 4

// Check refuses, before any key is read, options that no number of keys would suit.
func Check(c config.Config, maxWidth int) error {
	withoutRate := c
	withoutRate.Rate = config.Setting[float64]{}
	g, err := fixedTable(withoutRate, 0, maxWidth)
	if err != nil {
		return err
	}
	return c.CheckRate(g.Shape(), maxWidth)
}

// fixedTable returns the table that WithBuckets or WithPlan asks for. Where possible it is
// the same for any n, so that the filters can be merged.
func fixedTable(c config.Config, n, maxWidth int) (*core.Geometry, error) {
	_, g, err := c.Size(0, maxWidth)
	switch {
	case err == nil:
	case isSelfConsistent(c.Plan.Value):
		c.Plan.Value.Capacity = 0 // A built filter holds more keys than planning can guarantee.
		_, g, err = c.Size(0, maxWidth)
	default:
		// The rate may be one that the table meets only while it is not full. A capacity of 0 would
		// stand for a full one.
		_, g, err = c.Size(max(n, 1), maxWidth)
	}
	return g, err
}

// isSelfConsistent reports whether p could describe a table that holds p.Capacity keys.
func isSelfConsistent(p sizing.Plan) bool {
	const rounding = 1 + 1e-9 // Platforms differ in the last digits.
	return p.Shape().Valid() && p.Buckets > 0 && p.Capacity > 0 && (p.Capacity-1)/p.BucketSize < p.Buckets &&
		p.FalsePositiveRate*rounding >= sizing.NewPlan(p.Shape(), uint64(p.Buckets), uint64(p.Capacity)).FalsePositiveRate
}

// Fill returns a table of geometry g with the hashes in s, if they fit.
func (s *Set) Fill(g *core.Geometry) (t core.Table, ok bool) {
	if parts, n := s.distinct(); uint64(n) <= g.TotalSlots() {
		return fill(g, parts, n)
	}
	return t, false
}

// Table chooses a geometry from the options, and returns the table of the hashes in s.
func (s *Set) Table(c *config.Config, maxWidth int) (core.Table, error) {
	parts, n := s.distinct()
	if c.Buckets.Given || c.Plan.Given {
		return fillFixedTable(c, maxWidth, parts, n)
	}
	t, err := fillSmallestTable(c, maxWidth, parts, n)
	if err != nil {
		return t, err
	}
	g, err := c.ApplySettings(t.Geometry().WithCapacity(n), core.ResizePlanner{})
	if err != nil {
		return t, err
	}
	return t.WithGeometry(g), nil
}

func fillFixedTable(c *config.Config, maxWidth int, parts [][][]uint64, n int) (t core.Table, err error) {
	keys := n
	if c.AutoResize && c.Rate.Given {
		keys = mostKeysAtRate(*c, n, maxWidth) // A resize makes room for the rest.
	}
	planned, err := fixedTable(*c, keys, maxWidth)
	if err == nil {
		planned, err = c.ApplySettings(planned, core.ResizePlanner{})
	}
	if err != nil {
		return t, err
	}
	for g := planned; ; g = (core.ResizePlanner{}).Grow(g, n-1, core.NoRoom) {
		meetsRate := c.AutoResize || c.BloomFallback || n <= g.Capacity() || g.FalsePositiveRate(n) <= c.Rate.Or(1)
		if uint64(n) <= g.TotalSlots() && meetsRate {
			if t, ok := fill(g, parts, n); ok {
				return t.WithGeometry(g.WithCapacity(max(n, g.Capacity()))), nil
			}
		}
		if !g.CanGrow() && c.BloomFallback {
			return fillBloom(g, parts), nil
		}
		if !g.CanGrow() && c.MaxBytes.Given && g.Shape().Slots < bucket.MaxSlots {
			return t, fmt.Errorf("%w: %d distinct keys do not fit the %d bytes that WithMaxBytes allows", fault.ErrFull, n, c.MaxBytes.Value)
		}
		if !g.CanGrow() {
			return t, fmt.Errorf("%w: %d distinct keys do not fit %d buckets, which are planned for %d: leave out WithBuckets and WithPlan, or ask for more",
				fault.ErrFull, n, g.Buckets(), g.Capacity())
		}
	}
}

// fillBloom returns the Bloom filter of hashes that do not fit a table.
func fillBloom(g *core.Geometry, parts [][][]uint64) core.Table {
	t := core.NewTable(g.AsBloom())
	for _, chunks := range parts {
		for _, chunk := range chunks {
			for _, hash := range chunk {
				_ = t.Insert(g.Locate(hash)) // cannot fail
			}
		}
	}
	return t
}

// mostKeysAtRate returns the most keys, up to n, for which the options give a table.
func mostKeysAtRate(c config.Config, n, maxWidth int) int {
	return sort.Search(n, func(keys int) bool {
		_, err := fixedTable(c, keys+1, maxWidth)
		return err != nil
	})
}

func fillSmallestTable(c *config.Config, maxWidth int, parts [][][]uint64, n int) (t core.Table, err error) {
	plan, planned, err := c.Size(n, maxWidth)
	if err != nil {
		return t, err
	}

	// Start from the smallest table that could hold the keys. To meet the rate, it may have to
	// leave slots empty, so a full table with one more bit per fingerprint may be smaller.
	shape, p := planned.Shape(), planned.Pairing()
	m := p.Fit(sizing.OptimisticBuckets(shape, uint64(n), c.Rate.Or(1)))
	if wider := shape; c.Rate.Given && !c.Width.Given && shape.Width < maxWidth {
		wider.Width++
		if fewer := p.Fit(sizing.OptimisticBuckets(wider, uint64(n), c.Rate.Value)); wider.Bytes(fewer) < shape.Bytes(m) {
			shape, m = wider, fewer
		}
	}
	// Try larger and larger tables, for as long as they are smaller than the planned one.
	for step := 1 + m/256; m != 0 && m <= sizing.MaxBucketsFor(shape) && shape.Bytes(m) < uint64(plan.Bytes); m, step = p.Fit(m+step), 2*step {
		if g, err := config.Geometry(shape, m, p); err == nil {
			if t, ok := fill(g, parts, n); ok {
				return t, nil
			}
		}
	}
	for try := 0; err == nil && try <= maxRetries; try++ {
		if t, ok := fill(planned, parts, n); ok {
			return t, nil
		}
		plan, planned, err = c.Size(plan.Capacity+min(plan.Capacity/32+8, math.MaxInt-plan.Capacity), maxWidth)
	}
	if c.BloomFallback && err == nil {
		return fillBloom(planned, parts), nil
	}
	return t, fmt.Errorf("%w: %d distinct keys collide in a few buckets of every table that was tried: if an attacker may have chosen them, use hashing.SipHash; otherwise check the pairing", fault.ErrFull, n)
}
