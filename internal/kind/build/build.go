// Package build makes the table of a set of hashes that are all known. If they do not
// fit, it can try a larger table, so it needs no safety margin.
package build

import (
	"fmt"
	"math"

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
	rate := c.Rate
	c.Rate = config.Setting[float64]{}
	_, g, err := fixedTable(c, 0, maxWidth)
	if err == nil && rate.Given {
		return sizing.CheckRate(rate.Value, g.Shape().Slots)
	}
	return err
}

// fixedTable returns the table that WithBuckets or WithPlan asks for. Where possible it is
// the same for any n, so that the filters can be merged.
func fixedTable(c config.Config, n, maxWidth int) (sizing.Plan, *core.Geometry, error) {
	plan, g, err := c.Size(0, maxWidth)
	if err == nil {
		return plan, g, nil
	}
	if c.Plan.Value.Capacity > 0 {
		// The plan may be that of a built filter, whose capacity is higher than planning allows.
		c.Plan.Value.Capacity, n = 0, 0
	}
	return c.Size(n, maxWidth)
}

// Fill returns a table of geometry g with the hashes in s, if they fit.
func (s *Set) Fill(g *core.Geometry) (t core.Table, ok bool) {
	if parts, n := s.distinct(); uint64(n) <= g.TotalSlots() {
		return fill(g, parts, n)
	}
	return t, false
}

// Table chooses a geometry from the options, and returns the table of the hashes in s and
// that table's capacity.
func (s *Set) Table(c *config.Config, maxWidth int) (t core.Table, capacity int, err error) {
	parts, n := s.distinct()
	if c.Buckets.Given || c.Plan.Given {
		plan, g, err := fixedTable(*c, n, maxWidth)
		if err != nil {
			return t, 0, err
		}
		if uint64(n) <= g.TotalSlots() && (n <= plan.Capacity || g.FalsePositiveRate(n) <= c.Rate.Or(1)) {
			if t, ok := fill(g, parts, n); ok {
				return t, max(n, plan.Capacity), nil
			}
		}
		return t, 0, fmt.Errorf("%w: %d distinct keys do not fit %d buckets, which are planned for %d: leave out WithBuckets and WithPlan, or ask for more",
			fault.ErrFull, n, plan.Buckets, plan.Capacity)
	}
	plan, planned, err := c.Size(n, maxWidth)
	if err != nil {
		return t, 0, err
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
				return t, n, nil
			}
		}
	}
	for try := 0; err == nil && try <= maxRetries; try++ {
		if t, ok := fill(planned, parts, n); ok {
			return t, n, nil
		}
		plan, planned, err = c.Size(plan.Capacity+min(plan.Capacity/32+8, math.MaxInt-plan.Capacity), maxWidth)
	}
	return t, 0, fmt.Errorf("%w: %d distinct keys crowd into a few buckets of every table that was tried: if someone chose them use hashing.SipHash, or else check the pairing", fault.ErrFull, n)
}
