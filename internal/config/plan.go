package config

import (
	"cmp"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

const defaultSlots = 4

// BucketSize returns the slots in a bucket that c gives, or the default.
func (c *Config) BucketSize() int { return c.Slots.Or(defaultSlots) }

// Size returns the plan and geometry of a filter for capacity keys whose
// fingerprints have at most maxWidth bits.
func (c Config) Size(capacity, maxWidth int) (sizing.Plan, *core.Geometry, error) {
	plan, p, err := c.solve(capacity, 0, maxWidth)
	if err != nil {
		return sizing.Plan{}, nil, err
	}
	g, err := Geometry(plan.Shape(), uint64(plan.Buckets), p)
	return plan, g, err
}

var checked sizing.Memo

// Geometry returns the geometry of a table, unless a user's pairing fails on it.
func Geometry(shape bucket.Shape, buckets uint64, p pairing.Pairing) (*core.Geometry, error) {
	var err error
	if t := (pairing.Table{Buckets: buckets, FingerprintBits: shape.Width}); pairkind.Of(p) == pairkind.Custom {
		sizing.Memoize(&checked, p, t, func() (passed uint64) {
			if err = pairing.Check(p, t); err == nil {
				passed = 1
			}
			return passed
		})
	}
	if err != nil {
		return nil, fault.Invalid("%w", err)
	}
	return core.NewGeometry(shape, buckets, p), nil
}

// Constrain returns the plan that meets two of capacity, rate and bytes.
func (c Config) Constrain(capacity int, rate float64, bytes int) (sizing.Plan, error) {
	given := 0
	for _, set := range []bool{capacity != 0, rate != 0, bytes != 0} {
		if set {
			given++
		}
	}
	switch {
	case given != 2:
		return sizing.Plan{}, fault.Invalid("set exactly two of Capacity, FalsePositiveRate and Bytes, not %d; a rate must be above 0 and under 1", given)
	case bytes < 0:
		return sizing.Plan{}, fault.Invalid("Bytes is %d and must be positive", bytes)
	case c.Plan.Given:
		return sizing.Plan{}, fault.Invalid("Constrain makes a plan and cannot take WithPlan: leave the option out")
	case c.Rate.Given && c.Rate.Value != rate:
		return sizing.Plan{}, fault.Invalid("WithFalsePositiveRate(%g) contradicts the constraints: give the rate in Constraints alone", c.Rate.Value)
	case rate != 0:
		c.Rate.Set(rate)
	}
	plan, _, err := c.solve(capacity, bytes, bucket.MaxWidth)
	return plan, err
}

func (c Config) solve(capacity, bytes, maxWidth int) (plan sizing.Plan, p pairing.Pairing, err error) {
	if capacity < 0 {
		return plan, nil, fault.Invalid("the capacity is %d and must not be negative", capacity)
	}
	if c.Plan.Given {
		if capacity, err = c.adoptPlan(capacity); err != nil {
			return plan, nil, err
		}
	}
	if p, err = c.ChosenPairing(); err != nil {
		return plan, nil, err
	}
	if err = c.checkRanges(maxWidth); err != nil {
		return plan, nil, err
	}
	plan, err = sizing.Solve(sizing.Request{
		Capacity: uint64(capacity), Rate: c.Rate.Value, Bytes: uint64(bytes), Buckets: uint64(c.Buckets.Value),
		Width: c.Width.Value, MaxWidth: maxWidth, Slots: c.BucketSize(), SemiSorted: c.SemiSorted.Value, Pairing: p,
	})
	if err == nil && c.Plan.Given {
		err = checkClaims(c.Plan.Value, plan)
	}
	return plan, p, err
}

func (c *Config) checkRanges(maxWidth int) error {
	switch slots, width := c.BucketSize(), c.Width.Or(maxWidth); {
	case c.Generations.Given:
		return fault.Invalid("only a Rotating filter has generations: leave WithGenerations out, or use NewRotating")
	case c.Clock.Given:
		return ErrClock
	case slots != 2 && slots != 4 && slots != 8:
		return fault.Invalid("a bucket cannot have %d slots: use 2, 4 or 8", slots)
	case c.SemiSorted.Value && slots != 4:
		return fault.Invalid("semi-sorting needs 4 slots a bucket, not %d", slots)
	case width < bucket.MinWidth || width > bucket.MaxWidth:
		return fault.Invalid("a fingerprint cannot have %d bits: use %d to %d", width, bucket.MinWidth, maxWidth)
	case width > maxWidth:
		return fault.Invalid("fingerprints of %d bits do not fit uint%d: use uint%d", width, maxWidth, sizing.TypeBits(width))
	case c.Buckets.Or(1) < 1:
		return fault.Invalid("a table cannot have %d buckets: use 1 to 2^32", c.Buckets.Value)
	case c.Rate.Given:
		return sizing.CheckRate(c.Rate.Value, slots)
	}
	return nil
}

// adoptPlan turns WithPlan into the options that it stands for, and returns the
// capacity to plan for.
func (c *Config) adoptPlan(capacity int) (int, error) {
	p := c.Plan.Value
	switch {
	case p == sizing.Plan{}:
		return 0, fault.Invalid("WithPlan was given the zero Plan: take one from Constrain or from a filter")
	case p.Capacity < 0:
		return 0, fault.Invalid("the plan's capacity is %d and must not be negative", p.Capacity)
	case p.Capacity != 0 && capacity > p.Capacity:
		return 0, fault.Invalid("the plan is for %d keys, not %d: pass a capacity of 0, or make a larger plan", p.Capacity, capacity)
	}
	return max(capacity, p.Capacity), cmp.Or(
		adopt(&c.Buckets, p.Buckets, "WithBuckets"),
		adopt(&c.Slots, p.BucketSize, "WithBucketSize"),
		adopt(&c.Width, p.FingerprintBits, "WithFingerprintBits"),
		adopt(&c.SemiSorted, p.SemiSorted, "WithSemiSorting"),
	)
}

func adopt[V comparable](s *Setting[V], planned V, option string) error {
	if s.Or(planned) != planned {
		return fault.Invalid("%s asks for %v and the plan has %v: leave the option out, or give it to Constrain", option, s.Value, planned)
	}
	s.Set(planned)
	return nil
}

// checkClaims refuses a plan that was edited to promise more than its table does.
func checkClaims(claimed, actual sizing.Plan) error {
	const rounding = 1.001
	switch {
	case claimed.Bytes != 0 && claimed.Bytes < actual.Bytes:
		return fault.Invalid("the plan says %d bytes and its buckets take %d: take a plan from Constrain", claimed.Bytes, actual.Bytes)
	case claimed.FalsePositiveRate != 0 && !(claimed.FalsePositiveRate*rounding >= actual.FalsePositiveRate):
		return fault.Invalid("the plan says a rate of %g and its table gives %g: take a plan from Constrain", claimed.FalsePositiveRate, actual.FalsePositiveRate)
	}
	return nil
}
