package growing

import (
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

const (
	tiers = 4

	// More spare bits would mean fewer tiers to read, and more memory.
	maxSpare = 7

	// Base fingerprints leave room for at least 4 spare bits.
	minWidth, maxWidth = 8, bucket.MaxWidth - 4

	// Smaller tables would be mostly overhead, and larger ones slow to split.
	minTableKeys, maxTableKeys = 4096, 32768

	// usableBits is how much of a hash the deepest tier may depend on. Two keys
	// with the very same hash then add under 1 % to the rate, which is allowed for.
	usableBits = 58
	worstLoad  = tiers * 1.01
)

// A plan is what never changes in a tree.
type plan struct {
	capacity  int    // of one table
	roots     uint64 // how many tables the tree starts with
	baseWidth int    // bits of a fingerprint without spare bits
	spare     int    // bits in a new table
	fanout    uint64 // 1 << spare: the size of a tier's directory
	maxBytes  int    // zero for no limit
	spareUnit uint32 // 1 << baseWidth: the lowest spare bit
	// geometries has that of a table for each number of spare bits.
	geometries []*core.Geometry
}

func newPlan(base *core.Geometry, capacity int, roots uint64, spare int) *plan {
	p := &plan{capacity: capacity, roots: roots, baseWidth: base.Shape().Width, spare: spare, fanout: 1 << spare, spareUnit: 1 << base.Shape().Width}
	p.maxBytes = base.Settings().MaxBytes
	for n := range spare + 1 {
		p.geometries = append(p.geometries, base.WithExtraBits(n))
	}
	return p
}

// nodeSize returns what Bytes counts for a node.
func (p *plan) nodeSize(spareBits int) int {
	return nodeBytes + core.OneStripeBytes(p.geometries[spareBits])
}

// initialBytes returns the Bytes of an empty tree.
func (p *plan) initialBytes() int {
	return int(p.roots) * (pointerBytes<<p.spare + p.nodeSize(p.spare))
}

// maxCapacity returns how many keys the tree is planned to hold after all the growth that it is allowed.
// The leaves fill at about the same time, so a step of growth counts only if all of them can take it.
func (p *plan) maxCapacity() int {
	bytes, leaves, fullAbove := float64(p.initialBytes()), float64(p.roots), 0.0
	for step := 1; step < tiers*(p.spare+1); step++ {
		spareBits := p.spare - step%(p.spare+1) // of a leaf after the step
		next, newLeaves, newAbove := float64(2*p.nodeSize(spareBits)-p.nodeSize(min(spareBits+1, p.spare))), leaves, 0.0
		if beginsTier := spareBits == p.spare; beginsTier {
			next, newLeaves, newAbove = float64(subdirectoryBytes+p.nodeSize(p.spare)), 0, leaves
		}
		if bytes += leaves * next; p.maxBytes != 0 && bytes > float64(p.maxBytes) {
			break
		}
		leaves, fullAbove = leaves+newLeaves, fullAbove+newAbove
	}
	perLeaf := float64(p.capacity)
	if leaves > float64(p.roots) || fullAbove > 0 { // They fill unevenly. New has allowed for that in the first ones.
		perLeaf -= min(6*math.Sqrt(perLeaf), perLeaf/2)
	}
	return int(min(fullAbove*float64(p.capacity)+leaves*perLeaf, math.MaxInt>>1))
}

// spareFor returns how many spare bits the fingerprint and the hash have room for.
func spareFor(base *core.Geometry, roots uint64) int {
	return min(maxSpare, bucket.MaxWidth-base.Shape().Width, (usableBits-base.Shape().Width-bits.Len64(roots*base.Buckets()-1))/tiers)
}

// New returns an empty tree whose false positive rate never exceeds rate.
func New(c config.Config, initialCapacity int, rate float64) (*Tree, error) {
	switch {
	case initialCapacity < 0:
		return nil, fault.Invalid("the initial capacity is %d and must not be negative", initialCapacity)
	case c.Rate.Given && c.Rate.Value != rate:
		return nil, fault.Invalid("WithFalsePositiveRate(%g) contradicts the rate %g: leave the option out", c.Rate.Value, rate)
	}
	roots := max(initialCapacity-1, 0)/maxTableKeys + 1
	each := max(minTableKeys, initialCapacity/roots)
	if roots > 1 { // they fill unevenly
		each += 5 * int(math.Sqrt(float64(each)))
	}
	base, capacity, err := baseTable(c, each, rate)
	if err != nil {
		return nil, err
	}
	base = core.ResizePlanner{}.WithSettings(base, c.Settings())
	const maxBytes = min(math.MaxInt/2, 1<<38)
	spare := spareFor(base, uint64(roots))
	widest := base.WithExtraBits(max(spare, 0))
	if spare < 1 || uint64(roots) > maxBytes/widest.Bytes() {
		return nil, fault.Invalid("an initial capacity of %d leaves no room to grow at a rate of %g: start smaller", initialCapacity, rate)
	}
	p := newPlan(base, capacity, uint64(roots), spare)
	if err := c.CheckMaxBytes(p.initialBytes()); err != nil {
		return nil, err
	}
	return p.tree(), nil
}

// baseTable returns the geometry of a table with no spare bits, and the keys
// that it holds: at least those asked for.
func baseTable(c config.Config, keys int, rate float64) (g *core.Geometry, capacity int, err error) {
	c.Rate = config.Setting[float64]{}
	width := minWidth
	for width < maxWidth && WorstRate(width, c.BucketSize()) > rate {
		width++
	}
	c.Width.Set(width)
	if _, g, err = c.Size(keys, bucket.MaxWidth); err != nil {
		return g, 0, err
	}
	if lowest := WorstRate(maxWidth, g.Shape().Slots); !(lowest <= rate && rate < 1) {
		return g, 0, fault.Invalid("a Growing filter cannot have a false positive rate of %g: ask for a rate from %.2g to just under 1", rate, sizing.RoundUp(lowest))
	}
	c.Buckets.Set(int(g.Buckets()))
	plan, g, err := c.Size(0, bucket.MaxWidth)
	return g, plan.Capacity, err
}

// WorstRate returns the rate of a tree whose every tier is full.
func WorstRate(baseWidth, slots int) float64 {
	return fingerprint.FalsePositiveRate(baseWidth, slots, worstLoad)
}
