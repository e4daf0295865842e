package property_test

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestBatchEqualsSingle(t *testing.T) {
	forEachKeyType(t, batchEqualsSingle, batchEqualsSingle, batchEqualsSingle)
}

func batchEqualsSingle[T any](t *rapid.T, s setup[T]) {
	size, auto := s.drawBuckets(t, 200), drawAutoResize(t)
	compareBatches(t, s, s.make(t, 0, size, auto), s.make(t, 0, size, auto))
}

// compareBatches works on one filter in batches and on the other key by key.
func compareBatches[T any](t *rapid.T, s setup[T], batch, single subject[T]) {
	universe := s.keys(0, 2*slotsOf(batch.Plan()))
	r := random(rapid.Uint64().Draw(t, "seed"))
	for range 12 {
		keys := make([]T, rapid.OneOf(rapid.IntRange(0, 20), rapid.IntRange(60, 300)).Draw(t, "batch size"))
		for i := range keys {
			keys[i] = universe[r.IntN(len(universe))]
		}
		compareStep(t, batch, single, rapid.IntRange(0, 3).Draw(t, "operation"), keys)
	}
	sameTable(t, batch, single, universe)
}

func compareStep[T any](t fataler, batch, single subject[T], operation int, keys []T) {
	// The marker shows that results are appended.
	got, want := []bool{true}, []bool{true}
	var gotN, wantN int
	var gotErr, wantErr error
	switch operation {
	case 0:
		gotN = batch.DeleteBatch(keys)
		for _, key := range keys {
			if single.Delete(key) {
				wantN++
			}
		}
	case 1:
		got, gotErr = batch.InsertUniqueBatch(got, keys)
		for _, key := range keys {
			var added bool
			if added, wantErr = single.InsertUnique(key); wantErr != nil {
				break
			}
			want = append(want, added)
		}
	default:
		gotN, gotErr = batch.InsertBatch(keys)
		for ; wantN < len(keys); wantN++ {
			if wantErr = single.Insert(keys[wantN]); wantErr != nil {
				break
			}
		}
	}
	got = batch.ContainsBatch(got, keys)
	for _, key := range keys {
		want = append(want, single.Contains(key))
	}
	if gotN != wantN || !errors.Is(gotErr, wantErr) || !slices.Equal(got, want) {
		t.Fatalf("operation %d: the batch gave %d, %v, %v\nand the loop %d, %v, %v", operation, gotN, gotErr, got, wantN, wantErr, want)
	}
}

// sameTable fails unless two filters are alike in all that can be seen of them.
func sameTable[T any](t fataler, a, b view[T], universe []T) {
	if a.Len() != b.Len() || a.Rejected() != b.Rejected() || a.Plan() != b.Plan() {
		t.Fatalf("Len %d and %d, Rejected %d and %d, plans %v and %v", a.Len(), b.Len(), a.Rejected(), b.Rejected(), a.Plan(), b.Plan())
	}
	found := a.ContainsBatch(nil, universe)
	for i, key := range universe {
		if a.Count(key) != b.Count(key) || found[i] != b.Contains(key) {
			t.Fatalf("%v: counts of %d and %d, found %v and %v", key, a.Count(key), b.Count(key), found[i], b.Contains(key))
		}
	}
}

func TestBatchEqualsSingleInEveryTable(t *testing.T) {
	t.Parallel()
	forEachTable(t, func(t *testing.T, s setup[uint64]) {
		size := filter.WithBuckets(int(s.pairing.Fit(45)))
		batch, single := s.make(t, 0, size), s.make(t, 0, size)
		slots := slotsOf(batch.Plan())
		keys := s.keys(0, 2*slots)
		compareStep(t, batch, single, 2, keys[:slots/2])
		compareStep(t, batch, single, 0, keys[slots/4:slots])
		compareStep(t, batch, single, 1, keys)
		sameTable(t, batch, single, keys)
	})
}
