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

// BucketSize returns the number of slots per bucket that is set in c, or 4 by default.
func (c *Config) BucketSize() int { return c.Slots.Or(defaultSlots) }

// Size validates c, and returns the plan and geometry of a table that holds capacity keys
// with fingerprints of at most maxWidth bits.
func (c Config) Size(capacity, maxWidth int) (sizing.Plan, *core.Geometry, error) {
	plan, p, err := c.solve(capacity, 0, maxWidth)
	if err != nil {
		return sizing.Plan{}, nil, err
	}
	g, err := Geometry(plan.Shape(), uint64(plan.Buckets), p)
	if err != nil {
		return sizing.Plan{}, nil, err
	}
	return plan, g.WithCapacity(plan.Capacity), nil
}

// CanHold reports whether the options allow a table for capacity keys, at any false positive rate.
// It helps to tell why [Config.Size] has failed.
func (c Config) CanHold(capacity, maxWidth int) bool {
	c.Rate = Setting[float64]{}
	_, _, err := c.Size(capacity, maxWidth)
	return err == nil
}

// pairingCheckCache records which custom pairings have passed pairing.Check on which
// tables, because the check takes milliseconds.
var pairingCheckCache sizing.Memo

// Geometry returns the geometry of a table with the given shape, bucket count and
// pairing. If p is a custom pairing, it must pass pairing.Check on that table, or
// Geometry returns an ErrInvalid.
func Geometry(shape bucket.Shape, buckets uint64, p pairing.Pairing) (*core.Geometry, error) {
	var err error
	if t := (pairing.Table{Buckets: buckets, FingerprintBits: shape.Width}); pairkind.Of(p) == pairkind.Custom {
		sizing.Memoize(&pairingCheckCache, p, t, func() (passed uint64) {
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

// Constrain takes any two of a capacity, a false positive rate and a size in bytes, and
// returns the plan that is best in the third. Exactly one of the three arguments must be
// zero.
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

// solve validates c and passes it to sizing.Solve. It also returns the pairing that the
// plan is for.
func (c Config) solve(capacity, bytes, maxWidth int) (plan sizing.Plan, p pairing.Pairing, err error) {
	if capacity < 0 {
		return plan, nil, fault.Invalid("the capacity is %d and must not be negative", capacity)
	}
	if c.Plan.Given {
		if capacity, err = c.expandPlan(capacity); err != nil {
			return plan, nil, err
		}
	}
	if p, err = c.ChosenPairing(); err != nil {
		return plan, nil, err
	}
	if err = c.checkRanges(maxWidth); err != nil {
		return plan, nil, err
	}
	request := c.request(maxWidth)
	request.Capacity, request.Bytes, request.Pairing = uint64(capacity), uint64(bytes), p
	if c.Rate.Given {
		if err = request.CheckRate(); err != nil {
			return plan, nil, err
		}
	}
	plan, err = sizing.Solve(request)
	if err == nil && c.Plan.Given {
		err = checkPlanFigures(c.Plan.Value, plan)
	}
	return plan, p, err
}

// request returns the part of a request that the options decide.
func (c *Config) request(maxWidth int) sizing.Request {
	return sizing.Request{
		Rate: c.Rate.Value / float64(max(c.Tables, 1)), Buckets: uint64(c.Buckets.Value), Width: c.Width.Value, MaxWidth: min(maxWidth, bucket.MaxWidth-c.ExtraBits),
		Slots: c.BucketSize(), SemiSorted: c.SemiSorted.Value, ExtraBits: c.ExtraBits, Tables: c.Tables,
	}
}

// CheckRate returns an error if the false positive rate in c is out of range for a table of the given
// shape, whatever its capacity. Unless an option fixes the width, any up to maxWidth will do.
func (c Config) CheckRate(shape bucket.Shape, maxWidth int) error {
	if !c.Rate.Given {
		return nil
	}
	if c.Plan.Given {
		c.Width.Set(shape.Width)
		c.Slots.Set(shape.Slots)
	}
	return c.request(maxWidth).CheckRate()
}

// checkRanges returns an error if a setting is out of range.
func (c *Config) checkRanges(maxWidth int) error {
	r := c.request(maxWidth)
	switch slots, width, widest := r.Slots, c.Width.Or(r.MaxWidth), bucket.MaxWidth-c.ExtraBits; {
	case slots < bucket.MinSlots || slots > bucket.MaxSlots:
		return fault.Invalid("a bucket cannot have %d slots: use %d to %d", slots, bucket.MinSlots, bucket.MaxSlots)
	case c.SemiSorted.Value && slots != 4:
		return fault.Invalid("semi-sorting needs 4 slots per bucket, not %d", slots)
	case width > widest && c.Plan.Given:
		return fault.Invalid("the plan has fingerprints of %d bits, which is too many: pass WithFingerprintBits to Constrain, and use %d to %d", width, bucket.MinWidth, r.MaxWidth)
	case width < bucket.MinWidth || width > widest:
		return fault.Invalid("a fingerprint cannot have %d bits: use %d to %d", width, bucket.MinWidth, r.MaxWidth)
	case width > maxWidth:
		return fault.Invalid("fingerprints of %d bits do not fit uint%d: use uint%d", width, maxWidth, sizing.TypeBits(width))
	case c.Buckets.Or(1) < 1:
		return fault.Invalid("a table cannot have %d buckets: use 1 to 2^32", c.Buckets.Value)
	}
	return nil
}

// expandPlan applies WithPlan by setting the individual options that it stands for. It
// returns the capacity to plan for.
func (c *Config) expandPlan(capacity int) (int, error) {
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
		setFromPlan(&c.Buckets, p.Buckets, "WithBuckets"),
		setFromPlan(&c.Slots, p.BucketSize, "WithBucketSize"),
		setFromPlan(&c.Width, p.FingerprintBits, "WithFingerprintBits"),
		setFromPlan(&c.SemiSorted, p.SemiSorted, "WithSemiSorting"),
	)
}

// setFromPlan sets s to the planned value. It returns an error if the named option has
// already set s to something else.
func setFromPlan[V comparable](s *Setting[V], planned V, option string) error {
	if s.Or(planned) != planned {
		return fault.Invalid("%s asks for %v and the plan has %v: leave the option out, or give it to Constrain", option, s.Value, planned)
	}
	s.Set(planned)
	return nil
}

// checkPlanFigures rejects a plan that was edited to claim a smaller size or a lower
// false positive rate than its table really has.
func checkPlanFigures(claimed, actual sizing.Plan) error {
	switch {
	case claimed.Bytes != 0 && claimed.Bytes < actual.Bytes:
		return fault.Invalid("the plan says %d bytes and its buckets take %d: take a plan from Constrain", claimed.Bytes, actual.Bytes)
	case claimed.FalsePositiveRate != 0 && !(claimed.FalsePositiveRate*rateTolerance >= actual.FalsePositiveRate):
		return fault.Invalid("the plan says a rate of %g and its table gives %g: take a plan from Constrain", claimed.FalsePositiveRate, actual.FalsePositiveRate)
	}
	return nil
}
