package property_test

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

// generations is the exact model of a Rotating filter: the keys of each, oldest first.
type generations[T comparable] struct {
	keys  [][]T
	share int
}

func (m *generations[T]) rotate() { m.keys = append(m.keys[1:], nil) }

func (m *generations[T]) insert(key T) {
	if len(m.keys[len(m.keys)-1]) == m.share {
		m.rotate()
	}
	m.keys[len(m.keys)-1] = append(m.keys[len(m.keys)-1], key)
}

func TestRotatingStateMachine(t *testing.T) {
	forEachKeyType(t, rotatingMachine, rotatingMachine, rotatingMachine)
}

func rotatingMachine[T comparable](t *rapid.T, s setup[T]) {
	window, n := rapid.IntRange(1, 150).Draw(t, "window"), rapid.IntRange(2, 6).Draw(t, "generations")
	opts := s.options(filter.WithGenerations(n))
	r, err := filter.NewRotating[T, uint32](window, opts...)
	must(t, err)
	// The twin gets every key singly, and is never reloaded.
	twin, err := filter.NewRotating[T, uint32](window, opts...)
	must(t, err)
	m := generations[T]{make([][]T, n), (window + n - 2) / (n - 1)}
	var recent []T // since the last Rotate
	universe := s.keys(0, 4*window)

	t.Repeat(map[string]func(*rapid.T){
		"insert": func(t *rapid.T) {
			keys, pick := make([]T, rapid.IntRange(0, 100).Draw(t, "keys")), random(rapid.Uint64().Draw(t, "seed"))
			for i := range keys {
				keys[i] = universe[pick.IntN(len(universe))]
			}
			for i, added := range r.InsertUniqueBatch(nil, keys) {
				if present := twin.Contains(keys[i]); added == present || twin.InsertUnique(keys[i]) != added {
					t.Fatalf("InsertUniqueBatch gave %v when Contains gave %v", added, present)
				}
				m.insert(keys[i])
			}
			recent = append(recent, keys...)
		},
		"rotate": func(*rapid.T) {
			r.Rotate()
			twin.Rotate()
			m.rotate()
			recent = nil
		},
		"reload": func(t *rapid.T) {
			if !s.savable() {
				t.Skip()
			}
			r, err = filter.ReadRotating[T, uint32](bytes.NewReader(marshal(t, r)), opts...)
			must(t, err)
			sameBytes(t, r, twin)
		},
		"send": func(t *rapid.T) {
			if !s.savable() {
				t.Skip()
			}
			// Each gets its entries in the same slots, so the two stay alike.
			data := drawSavedForm(t, r)
			r, err = filter.ReadRotating[T, uint32](bytes.NewReader(data), opts...)
			must(t, err)
			twin, err = filter.ReadRotating[T, uint32](bytes.NewReader(data), opts...)
			must(t, err)
		},
		"": func(t *rapid.T) {
			live := slices.Concat(m.keys...)
			if slices.Contains(r.ContainsBatch(nil, append(live, recent[max(0, len(recent)-window):]...)), false) {
				t.Fatalf("a key of a live generation, or of the window, is lost")
			}
			for i, found := range r.ContainsBatch(nil, universe) {
				if found != twin.Contains(universe[i]) {
					t.Fatalf("a batch disagrees about %v", universe[i])
				}
			}
			if r.Len() > len(live) || r.Len() != twin.Len() {
				t.Fatalf("Len is %d, and %d in the twin, after %d inserts", r.Len(), twin.Len(), len(live))
			}
			// With so many bits there are no false positives to speak of.
			if s.layout.Bits >= 30 && !s.weak {
				for _, key := range universe {
					if r.Contains(key) && !slices.Contains(live, key) {
						t.Fatalf("%v is not forgotten", key)
					}
				}
			}
		},
	})
}
