package property_test

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

// A model is the exact multiset that a filter approximates.
type model[T comparable] struct {
	copies map[T]int
	stored []T // a key for each copy
}

func newModel[T comparable]() *model[T] { return &model[T]{copies: map[T]int{}} }

func (m *model[T]) add(keys ...T) {
	for _, key := range keys {
		m.copies[key]++
	}
	m.stored = append(m.stored, keys...)
}

// take removes some copies, skipping the step if there are none.
func (m *model[T]) take(t *rapid.T, most int) []T {
	if len(m.stored) == 0 {
		t.Skip("nothing is stored")
	}
	i := rapid.IntRange(0, len(m.stored)-1).Draw(t, "from copy")
	j := i + rapid.IntRange(1, min(most, len(m.stored)-i)).Draw(t, "copies")
	taken := slices.Clone(m.stored[i:j])
	m.stored = slices.Delete(m.stored, i, j)
	for _, key := range taken {
		m.copies[key]--
	}
	return taken
}

// A multiset is what a model can be held against.
type multiset[T any] interface {
	filter.Set[T]
	Count(T) int
}

func (m *model[T]) check(t fataler, f multiset[T]) {
	if f.Len() != len(m.stored) {
		t.Fatalf("Len is %d with %d copies stored", f.Len(), len(m.stored))
	}
	for key, copies := range m.copies {
		if count := f.Count(key); count < copies || count > f.Len() || f.Contains(key) != (count > 0) {
			t.Fatalf("%v has %d copies of %d: Count %d, Contains %v", key, copies, f.Len(), count, f.Contains(key))
		}
	}
}

func TestStateMachine(t *testing.T) { forEachKeyType(t, filterMachine, filterMachine, filterMachine) }

func filterMachine[T comparable](t *rapid.T, s setup[T]) {
	auto := drawAutoResize(t)
	stateMachine(t, s, s.make(t, 0, s.drawBuckets(t, 24), auto), auto != nil)
}

func stateMachine[T comparable](t *rapid.T, s setup[T], f subject[T], autoResize bool) {
	m, rejected := newModel[T](), 0
	slots := slotsOf(f.Plan())
	id := rapid.Uint64Range(0, 3*uint64(slots))

	// refusal checks an error that left counts as they were.
	refusal := func(err error) {
		if rejected++; !refused(err) || autoResize && errors.Is(err, filter.ErrFull) && f.Plan().BucketSize < 16 {
			t.Fatalf("insert failed with %v, in %v", err, f.Plan())
		}
	}
	counts := func() (all []int) {
		for _, key := range m.stored {
			all = append(all, f.Count(key))
		}
		return all
	}
	t.Repeat(map[string]func(*rapid.T){
		"insert": func(t *rapid.T) {
			key, before := s.key(id.Draw(t, "key")), counts()
			if err := f.Insert(key); err == nil {
				m.add(key)
			} else if refusal(err); !slices.Equal(counts(), before) {
				t.Fatalf("a refused insert changed the stored keys")
			}
		},
		"insert unique": func(t *rapid.T) {
			key := s.key(id.Draw(t, "key"))
			present := f.Contains(key)
			switch added, err := f.InsertUnique(key); {
			case present && (added || err != nil), !present && added == (err != nil):
				t.Fatalf("InsertUnique gave %v, %v when Contains gave %v", added, err, present)
			case err != nil:
				refusal(err)
			case added:
				m.add(key)
			}
		},
		"flood": func(t *rapid.T) {
			keys := s.keys(id.Draw(t, "first"), slots)
			n, err := f.InsertBatch(keys)
			m.add(keys[:n]...)
			if n < len(keys) {
				refusal(err)
			}
		},
		"delete": func(t *rapid.T) {
			if key := m.take(t, 1)[0]; !f.Delete(key) {
				t.Fatalf("Delete did not find %v", key)
			}
		},
		"delete batch": func(t *rapid.T) {
			keys := m.take(t, slots)
			if n := f.DeleteBatch(keys); n != len(keys) {
				t.Fatalf("DeleteBatch found %d of %d", n, len(keys))
			}
		},
		"delete absent": func(t *rapid.T) {
			if key := s.key(id.Draw(t, "key")); !f.Contains(key) && f.Delete(key) {
				t.Fatalf("deleted %v, which Contains did not find", key)
			}
		},
		"resize": func(t *rapid.T) {
			capacity, plan, before := rapid.IntRange(f.Len()-1, 17*f.Plan().Buckets).Draw(t, "capacity"), f.Plan(), counts()
			switch err := f.Resize(capacity); {
			case !slices.Equal(counts(), before):
				t.Fatalf("a resize changed the stored keys")
			case err == nil && (f.Cap() != capacity || capacity < f.Len()), err != nil && f.Plan() != plan:
				t.Fatalf("Resize(%d) gave %v, and went from %v to %v", capacity, err, plan, f.Plan())
			case err != nil && !errors.Is(err, filter.ErrInvalid) && !refused(err):
				t.Fatalf("Resize: %v", err)
			}
		},
		"reset": func(t *rapid.T) {
			if rapid.IntRange(0, 7).Draw(t, "rarely") != 7 {
				t.Skip()
			}
			f.Reset()
			m, rejected = newModel[T](), 0
		},
		"": func(t *rapid.T) {
			m.check(t, f)
			slots = slotsOf(f.Plan())
			if f.Rejected() != rejected || f.LoadFactor() != float64(len(m.stored))/float64(slots) {
				t.Fatalf("Rejected %d, want %d; load %v with %d of %d slots", f.Rejected(), rejected, f.LoadFactor(), len(m.stored), slots)
			}
		},
	})
}
