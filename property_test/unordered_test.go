package property_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestUnorderedBatchesGiveTheResultsOfALoop(t *testing.T) {
	forEachKeyType(t, unorderedEqualsSingle, unorderedEqualsSingle, unorderedEqualsSingle)
}

func unorderedEqualsSingle[T any](t *rapid.T, s setup[T]) {
	opts := s.options(s.drawBuckets(t, 1500), drawAutoResize(t))
	batch, err := filter.New[T, uint32](0, append(opts, filter.WithUnorderedBatches())...)
	must(t, err)
	single, err := filter.New[T, uint32](0, opts...)
	must(t, err)
	// A small universe has keys with too many copies, and so refusals far below the capacity.
	universe := s.keys(0, 1+slotsOf(batch.Plan())*rapid.SampledFrom([]int{1, 4, 20, 100}).Draw(t, "universe")/10)
	r := random(rapid.Uint64().Draw(t, "seed"))
	for range 10 {
		operation, size := rapid.IntRange(0, 3).Draw(t, "operation"), rapid.IntRange(0, 5000).Draw(t, "batch size")
		if operation != 0 { // Beyond the capacity, whether a key fits depends on where the others are.
			size = min(size, single.Stats().MaxCap-single.Len())
		}
		keys := make([]T, size)
		for i := range keys {
			keys[i] = universe[r.IntN(len(universe))]
		}
		if compareStep(t, batch, single, operation, keys); !batch.Equal(single) || batch.Rejected() != single.Rejected() {
			t.Fatalf("after operation %d with %d keys, the filters differ: %v and %v", operation, size, batch, single)
		}
	}
}

func TestUnorderedBatchesFillEveryTable(t *testing.T) {
	t.Parallel()
	forEachTable(t, func(t *testing.T, s setup[uint64]) {
		size := filter.WithBuckets(int(s.pairing.Fit(45)))
		batch, single := s.make(t, 0, size, filter.WithUnorderedBatches()), s.make(t, 0, size)
		keys := s.keys(0, batch.Cap())
		compareStep(t, batch, single, 2, keys)
		compareStep(t, batch, single, 0, keys[len(keys)/4:])
		compareStep(t, batch, single, 1, keys)
		sameTable(t, batch, single, keys)

		// Beyond the capacity, the count still says exactly which keys are stored.
		before, more := batch.Len(), s.keys(1e6, slotsOf(batch.Plan()))
		n, err := batch.InsertBatch(more)
		if !refused(err) || batch.Len() != before+n || batch.DeleteBatch(more[:n]) != n {
			t.Fatalf("it stored %d more keys, with error %v", n, err)
		}
		batch.DeleteBatch(keys)
		if batch.Len() != 0 {
			t.Fatalf("%d entries belong to no key", batch.Len())
		}
	})
}
