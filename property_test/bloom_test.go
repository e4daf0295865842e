package property_test

import (
	"encoding"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestBloomFallbackStateMachine(t *testing.T) {
	forEachKeyType(t, fallbackMachine, fallbackMachine, fallbackMachine)
}

// fallbackMachine overfills a filter freely. Whatever happens, it must find every key that it was given and that
// was not deleted.
func fallbackMachine[T comparable](t *rapid.T, s setup[T]) {
	opts := []filter.Option{s.drawBuckets(t, 24), drawAutoResize(t), filter.WithBloomFallback()}
	newFilter := func() *filter.Filter[T, uint32] {
		f, err := filter.New[T, uint32](0, s.options(opts...)...)
		must(t, err)
		return f
	}
	var f subject[T] = s.makeConcurrent(t, opts...)
	if rapid.Bool().Draw(t, "plain") {
		opts = append(opts, rapid.SampledFrom([]filter.Option{nil, filter.WithUnorderedBatches()}).Draw(t, "order"))
		f = newFilter()
	}
	slots := slotsOf(f.Plan())
	drawKeys := func(t *rapid.T) []T {
		return s.keys(rapid.Uint64Range(0, 20*uint64(slots)).Draw(t, "first"), rapid.IntRange(1, 3*slots).Draw(t, "keys"))
	}
	// Once a unique insert has skipped a key, no key may be deleted.
	m, mayDelete := newModel[T](), true
	notFull := func(err error) {
		if err != nil && !errors.Is(err, filter.ErrTooManyCopies) {
			t.Fatalf("an insert gave %v", err)
		}
	}
	t.Repeat(map[string]func(*rapid.T){
		"insert": func(t *rapid.T) {
			keys, before := drawKeys(t), f.Len()
			n, err := f.InsertBatch(keys)
			if notFull(err); f.Len() != before+n {
				t.Fatalf("%d inserts took Len from %d to %d", n, before, f.Len())
			}
			m.add(keys[:n]...)
		},
		"insert unique": func(t *rapid.T) {
			for _, key := range drawKeys(t) {
				present := f.Contains(key)
				if added, err := f.InsertUnique(key); err != nil || added == present {
					t.Fatalf("InsertUnique gave %v, %v when Contains gave %v", added, err, present)
				}
				m.add(key)
				mayDelete = mayDelete && !present
			}
		},
		"delete": func(t *rapid.T) {
			switch {
			case f.Stats().Bloom:
				if f.DeleteBatch(m.stored) != 0 || f.Delete(s.key(0)) {
					t.Fatalf("a Bloom filter deleted a key")
				}
			case mayDelete:
				if keys := m.take(t, slots); f.DeleteBatch(keys) != len(keys) {
					t.Fatalf("DeleteBatch missed a key")
				}
			}
		},
		"merge": func(t *rapid.T) {
			dst, plain := f.(*filter.Filter[T, uint32])
			if !plain {
				t.Skip("a Concurrent cannot merge")
			}
			src, keys := newFilter(), drawKeys(t)
			n, err := src.InsertBatch(keys)
			notFull(err)
			if rapid.Bool().Draw(t, "unique") {
				must(t, dst.MergeUnique(src))
				mayDelete = false
			} else if err := dst.Merge(src); err != nil {
				notFull(err)
				return
			}
			m.add(keys[:n]...)
		},
		"reload": func(t *rapid.T) {
			if !s.savable() {
				t.Skip("the hasher cannot be saved")
			}
			before := f.Stats()
			must(t, f.(encoding.BinaryUnmarshaler).UnmarshalBinary(drawSavedForm(t, f.(writable))))
			after := f.Stats()
			if after.MaxCap = before.MaxCap; after != before {
				t.Fatalf("%v was loaded as %v", before, after)
			}
		},
		"reset": func(t *rapid.T) {
			f.Reset()
			if m, mayDelete = newModel[T](), true; f.Stats().Bloom || f.Len() != 0 {
				t.Fatalf("Reset left %v", f)
			}
		},
		"": func(t *rapid.T) {
			if slices.Contains(f.ContainsBatch(nil, m.stored), false) {
				t.Fatalf("a batch missed a key in %v", f)
			}
			for _, key := range m.stored {
				if !f.Contains(key) || f.Count(key) == 0 {
					t.Fatalf("%v is missing from %v", key, f)
				}
			}
		},
	})
}

func TestBatchesEqualLoopsThroughAConversion(t *testing.T) {
	forEachKeyType(t, batchesThroughAConversion, batchesThroughAConversion, batchesThroughAConversion)
}

func batchesThroughAConversion[T any](t *rapid.T, s setup[T]) {
	size := s.drawBuckets(t, 64)
	batched, looped := s.make(t, 0, size, filter.WithBloomFallback()), s.make(t, 0, size, filter.WithBloomFallback())
	keys := s.keys(0, 4*slotsOf(looped.Plan()))
	added, err := batched.InsertUniqueBatch(nil, keys[:len(keys)/2])
	must(t, err)
	for i, key := range keys[:len(keys)/2] {
		if ok, err := looped.InsertUnique(key); err != nil || ok != added[i] {
			t.Fatalf("key %d: a batch gave %v, and a loop %v, %v", i, added[i], ok, err)
		}
	}
	for i, found := range batched.ContainsBatch(nil, keys) {
		if found != looped.Contains(keys[i]) {
			t.Fatalf("a batch and a loop disagree about key %d", i)
		}
	}
	if s.savable() {
		sameBytes(t, batched, looped)
	}
}
