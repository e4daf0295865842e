package property_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func drawPlanOptions(t *rapid.T) []filter.Option {
	l := drawLayout(t)
	opts := []filter.Option{filter.WithPairing(rapid.SampledFrom(builtInPairings).Draw(t, "pairing")), filter.WithBucketSize(l.Slots)}
	if l.SemiSorted {
		opts = append(opts, filter.WithSemiSorting())
	}
	return opts
}

func drawRate(t *rapid.T) float64 {
	return math.Pow(10, rapid.Float64Range(-8, -0.5).Draw(t, "log rate"))
}

// Any two of a plan's figures lead to a plan that is as good in the third.
func TestConstrainMeetsTwoAndOptimisesTheThird(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		opts := drawPlanOptions(t)
		capacity, rate := rapid.IntRange(1, 100_000_000).Draw(t, "capacity"), drawRate(t)
		p, err := filter.Constrain(filter.Constraints{Capacity: capacity, FalsePositiveRate: rate}, opts...)
		must(t, err)
		if p.Capacity != capacity || p.FalsePositiveRate > rate {
			t.Fatalf("got %v", p)
		}
		for bits := 4; bits <= 32; bits++ {
			other, err := filter.Constrain(filter.Constraints{Capacity: capacity, FalsePositiveRate: rate}, append(opts, filter.WithFingerprintBits(bits))...)
			if err == nil && other.Bytes < p.Bytes {
				t.Fatalf("%v\nis larger than %v", p, other)
			}
		}
		// With the narrowest fingerprints some bucket counts hold less than
		// their neighbours, so the same bytes need not give the same table.
		slack := 1.0
		if p.FingerprintBits < 8 {
			slack = 2
		}
		most, err := filter.Constrain(filter.Constraints{Bytes: p.Bytes, FalsePositiveRate: rate}, opts...)
		must(t, err)
		if most.Bytes > p.Bytes || most.FalsePositiveRate > rate || float64(most.Capacity)*slack < float64(capacity) {
			t.Fatalf("%v\nis worse than %v", most, p)
		}
		lowest, err := filter.Constrain(filter.Constraints{Bytes: p.Bytes, Capacity: capacity}, opts...)
		must(t, err)
		if lowest.Bytes > p.Bytes || lowest.Capacity != capacity || lowest.FalsePositiveRate > p.FalsePositiveRate*slack {
			t.Fatalf("%v\nis worse than %v", lowest, p)
		}
	})
}

func TestNewAgreesWithConstrain(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		opts := drawPlanOptions(t)
		capacity, rate := rapid.IntRange(1, 5000).Draw(t, "capacity"), drawRate(t)
		p, err := filter.Constrain(filter.Constraints{Capacity: capacity, FalsePositiveRate: rate}, opts...)
		must(t, err)
		for _, size := range []filter.Option{filter.WithFalsePositiveRate(rate), filter.WithPlan(p)} {
			f, err := filter.New[uint64, uint32](capacity, append(opts, size)...)
			must(t, err)
			if f.Plan() != p {
				t.Fatalf("New made %v\nand Constrain %v", f.Plan(), p)
			}
			_, err = f.InsertBatch(integerKinds[0].keys(0, capacity))
			must(t, err)
		}
	})
}

func TestAnyConstraintsGetAPlanOrErrInvalid(t *testing.T) {
	t.Parallel()
	number := rapid.OneOf(rapid.Just(0), rapid.IntRange(-2, 300), rapid.Int())
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			c := filter.Constraints{Capacity: number.Draw(t, "capacity"), Bytes: number.Draw(t, "bytes")}
			if (c.Capacity == 0) != (c.Bytes == 0) {
				c.FalsePositiveRate = rapid.OneOf(rapid.Float64(), rapid.Custom(drawRate)).Draw(t, "rate")
			}
			opts := drawPlanOptions(t)
			if rapid.Bool().Draw(t, "fix the width") {
				opts = append(opts, filter.WithFingerprintBits(rapid.IntRange(3, 33).Draw(t, "bits")))
			}
			if rapid.Bool().Draw(t, "fix the buckets") {
				opts = append(opts, filter.WithBuckets(number.Draw(t, "buckets")))
			}
			switch p, err := filter.Constrain(c, opts...); {
			case errors.Is(err, filter.ErrInvalid):
			case err != nil, p.Capacity < max(c.Capacity, 1), p.Capacity > slotsOf(p), c.Bytes != 0 && p.Bytes > c.Bytes,
				c.FalsePositiveRate != 0 && p.FalsePositiveRate > c.FalsePositiveRate:
				t.Fatalf("%+v gave %v, %v", c, p, err)
			}
		}
	})
}
