package property_test

import (
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestNoFalseNegatives(t *testing.T) {
	forEachKeyType(t, noFalseNegatives, noFalseNegatives, noFalseNegatives)
}

func noFalseNegatives[T any](t *rapid.T, s setup[T]) {
	f := s.make(t, rapid.IntRange(0, 600).Draw(t, "capacity"))
	overfill(t, s, f, rapid.Uint64Range(0, 1<<20).Draw(t, "first key"))
}

func TestNoFalseNegativesInEveryTable(t *testing.T) {
	t.Parallel()
	forEachTable(t, func(t *testing.T, s setup[uint64]) {
		overfill(t, s, s.make(t, 0, filter.WithBuckets(int(s.pairing.Fit(61)))), 0)
	})
}

// overfill offers f more keys than it has slots, and then empties it.
func overfill[T any](t fataler, s setup[T], f subject[T], first uint64) {
	var stored []T
	offered := s.keys(first, min(slotsOf(f.Plan())*5/4, 2000)+1)
	for i, key := range offered {
		switch err := f.Insert(key); {
		case err == nil:
			stored = append(stored, key)
		case !refused(err):
			t.Fatalf("Insert: %v", err)
		case i < f.Cap() && !s.weak:
			t.Fatalf("key %d of a capacity of %d: %v", i+1, f.Cap(), err)
		}
	}
	if f.Len() != len(stored) || f.Rejected() != len(offered)-len(stored) {
		t.Fatalf("Len %d and Rejected %d, after %d of %d went in", f.Len(), f.Rejected(), len(stored), len(offered))
	}
	for _, key := range stored {
		if !f.Contains(key) || !f.Delete(key) {
			t.Fatalf("lost %v", key)
		}
	}
	for _, key := range offered {
		if f.Contains(key) {
			t.Fatalf("found %v in an emptied filter", key)
		}
	}
}

func refused(err error) bool {
	return errors.Is(err, filter.ErrFull) != errors.Is(err, filter.ErrTooManyCopies)
}
