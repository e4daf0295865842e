package property_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestIntersectAndEqualAgreeWithSets(t *testing.T) { forEachKeyType(t, sets, sets, sets) }

func sets[T comparable](t *rapid.T, s setup[T]) {
	opts, universe := s.options(s.drawBuckets(t, 40)), s.keys(0, 60)
	// filled returns a filter of as many keys as fit, and those keys.
	filled := func(keys []T) (*filter.Filter[T, uint32], []T) {
		f, err := filter.New[T, uint32](0, opts...)
		must(t, err)
		return f, slices.DeleteFunc(slices.Clone(keys), func(key T) bool { return f.Insert(key) != nil })
	}
	draw := rapid.SliceOfN(rapid.SampledFrom(universe), 0, 100)
	a, inA := filled(draw.Draw(t, "a"))
	b, inB := filled(draw.Draw(t, "b"))
	_ = b.Resize(rapid.IntRange(b.Len(), 3*b.Cap()+b.Len()).Draw(t, "b's capacity")) // A refusal leaves it as it is.
	sameCounts := func(x, y *filter.Filter[T, uint32]) bool {
		return !slices.ContainsFunc(universe, func(key T) bool { return x.Count(key) != y.Count(key) })
	}
	if a.Equal(b) != sameCounts(a, b) || b.Equal(a) != a.Equal(b) {
		t.Fatalf("Equal gave %v", a.Equal(b))
	}
	slices.Reverse(inA)
	if reversed, fitted := filled(inA); reversed.Equal(a) != (len(fitted) == len(inA)) {
		t.Fatalf("with %d of %d keys in reverse order, Equal gave %v", len(fitted), len(inA), reversed.Equal(a))
	}

	both := a.Clone()
	if must(t, both.Intersect(both)); !both.Equal(a) {
		t.Fatalf("a filter lost keys to itself")
	}
	must(t, both.Intersect(b))
	for _, key := range inA {
		if kept := both.Delete(key); kept != b.Contains(key) || !kept && slices.Contains(inB, key) {
			t.Fatalf("a copy of %v was kept: %v", key, kept)
		}
	}
	if both.Len() != 0 {
		t.Fatalf("%d entries are of no key", both.Len())
	}
}
