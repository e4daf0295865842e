package filter_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

// Work is counted in calls of the pairing, one for each slot that a search reads. The short search of a
// full table makes about a hundred, and one of a whole table of these sizes makes thousands.
func TestAFullFilterOfAnySizeRefusesQuickly(t *testing.T) {
	longSimulation(t)
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		for capacity, option := range map[int]filter.Option{
			1000: filter.WithAutoResize(), 4400: filter.WithBucketSize(16), 3000: filter.WithBucketSize(8), 900: nil, 500: filter.WithBucketSize(2),
		} {
			calls := 0
			f := k.filled(t, capacity, 0, option, filter.WithFalsePositiveRate(0.001), filter.WithPairing(watched{called: func() { calls++ }}))
			for _, key := range words(0, 6*capacity) {
				_ = f.Insert(key) // most are refused
			}
			const more = 200
			calls = 0
			for _, key := range words(-more, more) {
				_ = f.Insert(key)
			}
			if calls/more > 200 {
				t.Errorf("a capacity of %d: %d calls for each refusal, in %v", capacity, calls/more, f)
			}
		}
	})
}

func TestTheCountOfRefusalsSaturates(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		const rejectedOffset = 72
		f, err := k.read(bytes.NewReader(forged(marshal(t, k.filled(t, 10, 0)), rejectedOffset, word(math.MaxInt64)...)))
		must(t, err)
		_, err = insertInto(f, words(0, 1000))
		wantError(t, err, filter.ErrFull)
		f, err = k.read(bytes.NewReader(marshal(t, f)))
		if must(t, err); f.Stats().Rejected != math.MaxInt {
			t.Errorf("it has %v", f)
		}
	})
}

func TestTooManyKeysAreNotBlamedOnRepeats(t *testing.T) {
	for first := 0; first < 20_000; first += 2000 {
		a, b := newFilter[int, uint16](t, 1000), newFilter[int, uint16](t, 1000)
		fill(t, a, span(first, 700))
		fill(t, b, span(first+600, 700))
		_, insertErr := a.Clone().InsertBatch(slices.Concat(span(first, 10), span(first+700, 700)))
		for _, err := range []error{a.Merge(b), insertErr} {
			if wantError(t, err, filter.ErrFull); strings.Contains(err.Error(), "InsertUnique") {
				t.Error(err)
			}
		}
	}
}

// At this rate, other keys often have the same fingerprint and buckets.
func TestGrowingTakesNoNewKeyForACopy(t *testing.T) {
	longSimulation(t)
	if testing.Short() {
		t.Skip("inserts 12 million keys")
	}
	g, err := filter.NewGrowing[uint64](1000, 0.1, filter.WithBucketSize(2))
	must(t, err)
	keys := make([]uint64, 1<<16)
	for next := uint64(0); next < 12e6; {
		for i := range keys {
			keys[i], next = next, next+1
		}
		_, err := g.InsertBatch(keys)
		must(t, err)
	}
}

// The count of a table this large is in several shards.
func TestChurnWithinTheCapacityNeitherFailsNorGrows(t *testing.T) {
	const capacity, workers = 300_000, 8
	steps := 100_000
	if testing.Short() {
		steps = 2000
	}
	for _, option := range []filter.Option{nil, filter.WithAutoResize()} {
		c, err := filter.NewConcurrent[int, uint16](capacity, option)
		must(t, err)
		fill(t, c, span(-capacity, capacity-1000))
		before, inserted := c.Bytes(), make(chan int, 900)
		together(workers, func(worker int) {
			for i := range steps {
				if key := worker*steps + i; worker%2 == 1 {
					c.Delete(<-inserted)
				} else {
					_ = c.Insert(key) // Rejected counts the failures.
					inserted <- key
				}
			}
		})
		if c.Rejected() != 0 || c.Bytes() != before {
			t.Errorf("it went from %d bytes to %v", before, c)
		}
	}
}
