package property_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestMerge(t *testing.T) { forEachKeyType(t, merge, merge, merge) }

func merge[T comparable](t *rapid.T, s setup[T]) {
	opts := s.options(s.drawBuckets(t, 64), drawAutoResize(t))
	filled := func(name string) (*filter.Filter[T, uint32], []T) {
		f, err := filter.New[T, uint32](0, opts...)
		must(t, err)
		drawResize(t, f)
		slots := slotsOf(f.Plan())
		keys := s.keys(rapid.Uint64Range(0, uint64(slots)).Draw(t, name+"'s first key"), rapid.IntRange(0, slots*3/4).Draw(t, name+"'s keys"))
		n, _ := f.InsertBatch(keys) // a refusal leaves keys[:n] in, which is all that matters here
		return f, keys[:n]
	}
	dst, dstKeys := filled("dst")
	src, srcKeys := filled("src")
	universe := s.keys(0, 2*slotsOf(dst.Plan()))
	sum, union, srcBefore := dst.Clone(), dst.Clone(), src.Clone()

	if err := sum.Merge(src); err == nil {
		m := newModel[T]()
		m.add(dstKeys...)
		m.add(srcKeys...)
		m.check(t, sum)
		if n := sum.DeleteBatch(m.stored); n != len(m.stored) {
			t.Fatalf("deleted %d of the %d merged keys", n, len(m.stored))
		}
	} else if sameTable(t, sum, dst, universe); !refused(err) {
		t.Fatalf("Merge: %v", err)
	}

	if err := union.MergeUnique(src); err == nil {
		for _, key := range universe {
			if want := max(dst.Count(key), min(src.Count(key), 1)); union.Count(key) != want {
				t.Fatalf("%v has %d copies in the union, want %d", key, union.Count(key), want)
			}
		}
	} else if sameTable(t, union, dst, universe); !refused(err) || !s.weak && dst.Len()+src.Len() <= dst.Cap() {
		t.Fatalf("MergeUnique of %d and %d keys, with a capacity of %d: %v", dst.Len(), src.Len(), dst.Cap(), err)
	}

	dst = src.Clone()
	dst.Reset()
	must(t, dst.CopyFrom(src))
	src.Reset()
	sameTable(t, dst, srcBefore, universe)
}

// drawResize gives an empty filter another size, in half of all cases.
func drawResize[T any](t *rapid.T, f *filter.Filter[T, uint32]) {
	if rapid.Bool().Draw(t, "resize") {
		must(t, f.Resize(rapid.IntRange(0, f.Cap()).Draw(t, "capacity")))
		_ = f.Resize(f.Cap() * rapid.IntRange(1, 4).Draw(t, "factor")) // A refusal leaves the smaller size.
	}
}
