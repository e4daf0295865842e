package config

import (
	"cmp"
	"slices"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// rateTolerance allows for platforms that differ in the last digits of a false positive rate.
const rateTolerance = 1.001

// Stored describes a filter in a file or in Redis.
type Stored struct {
	Kind        Kind
	Plan        sizing.Plan   // with the highest false positive rate of the whole filter
	Earlier     []sizing.Plan // those that it may have had before a resize
	Generations int
	Bytes       int  // as WithMaxBytes counts them, or zero if that is not known yet
	CanAddSlots bool // the loader makes larger buckets if WithBucketSize asks for them
}

// CheckStored returns an ErrIncompatible if the options ask for a different table, or a lower rate, than a
// filter has now or had before a resize. The hasher and the pairing are checked when they are restored.
func (c *Config) CheckStored(s Stored) error {
	err := c.checkPlan(s, s.Plan)
	if err != nil && !slices.ContainsFunc(s.Earlier, func(p sizing.Plan) bool { return c.checkPlan(s, p) == nil }) {
		return err
	}
	if s.Bytes > c.MaxBytes.Or(s.Bytes) {
		return fault.Incompatible("the stored filter is larger than WithMaxBytes(%d) allows: allow %d bytes, or leave the option out", c.MaxBytes.Value, s.Bytes)
	}
	return checkOption(c.Generations, s.Generations, "WithGenerations")
}

func (c *Config) checkPlan(s Stored, stored sizing.Plan) error {
	err := cmp.Or(
		checkOption(c.Width, stored.FingerprintBits, "WithFingerprintBits"),
		checkOption(c.SemiSorted, stored.SemiSorted, "WithSemiSorting"),
	)
	if addsSlots := s.CanAddSlots && c.Slots.Value > stored.BucketSize; !addsSlots {
		err = cmp.Or(checkOption(c.Slots, stored.BucketSize, "WithBucketSize"), err)
	}
	asked := c.Plan.Value
	if s.Kind == Expiring { // It chooses semi-sorting for itself.
		asked.SemiSorted = asked.BucketSize == 4
	}
	switch {
	case err != nil:
		return err
	case c.Plan.Given && (asked.Buckets != stored.Buckets || asked.Shape() != stored.Shape()):
		return fault.Incompatible("WithPlan asks for %v, and the stored filter has %v: leave the option out", asked, stored)
	case c.Rate.Given && !(stored.FalsePositiveRate <= c.Rate.Value*rateTolerance):
		return fault.Incompatible("WithFalsePositiveRate asks for %g and the stored filter has %.3g: leave the option out to accept that rate, or make a new filter", c.Rate.Value, stored.FalsePositiveRate)
	}
	return checkOption(c.Buckets, stored.Buckets, "WithBuckets")
}

func checkOption[V comparable](asked Setting[V], stored V, option string) error {
	if asked.Or(stored) != stored {
		return fault.Incompatible("%s asks for %v and the stored filter has %v: leave the option out", option, asked.Value, stored)
	}
	return nil
}
