package property_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestExpiringStateMachine(t *testing.T) {
	forEachKeyType(t, expiringMachine, expiringMachine, expiringMachine)
}

// The model is a map of times. They are those of a clock that never goes back: the
// latest that the filter has been shown.
func expiringMachine[T comparable](t *rapid.T, s setup[T]) {
	capacity := rapid.IntRange(1, 300).Draw(t, "capacity")
	ttl := time.Duration(rapid.OneOf(rapid.Int64Range(1000, 1030), rapid.Int64Range(1000, 1<<50)).Draw(t, "ttl"))
	now := time.Unix(rapid.Int64Range(-1<<36, 1<<36).Draw(t, "start"), 0)
	latest := now
	s.layout.Bits = min(s.layout.Bits, 28)
	opts := s.options(filter.WithClock(func() time.Time {
		if now.After(latest) {
			latest = now
		}
		return now
	}))
	e, err := filter.NewExpiring[T, uint32](capacity, ttl, opts...)
	must(t, err)
	universe, inserted := s.keys(0, 3*capacity), map[T]time.Time{}
	exact := true // no two keys look alike
	for first := 0; first < len(universe); first += capacity {
		_, err := e.InsertBatch(universe[first:][:capacity])
		exact = exact && err == nil && e.Len() == capacity && !slices.Contains(e.ContainsBatch(nil, universe[:first]), true)
		e.Reset()
	}
	auto := drawAutoResize(t)
	e, err = filter.NewExpiring[T, uint32](capacity, ttl, append(opts, auto)...)
	must(t, err)
	younger := func(age time.Duration) (n int) {
		for _, at := range inserted {
			if latest.Sub(at) <= age {
				n++
			}
		}
		return n
	}
	draw := func(t *rapid.T) []T {
		keys, pick := make([]T, rapid.IntRange(0, capacity).Draw(t, "keys")), random(rapid.Uint64().Draw(t, "seed"))
		for i := range keys {
			keys[i] = universe[pick.IntN(len(universe))]
		}
		return keys
	}
	mayRefuse := func(t *rapid.T, err error) {
		if err != nil && (!errors.Is(err, filter.ErrFull) || !s.weak && e.Len() < e.Cap() || auto != nil && !s.weak && e.Stats().LoadFactor < 0.5) {
			t.Fatalf("%v, at %v", err, e)
		}
	}
	wait := func(t *rapid.T) {
		scale := rapid.SampledFrom([]time.Duration{ttl / 50, ttl / 12, ttl / 12, ttl / 4, ttl / 4, ttl, 3 * ttl, -ttl}).Draw(t, "scale")
		now = now.Add(scale / 8 * time.Duration(rapid.IntRange(1, 12).Draw(t, "eighths")))
	}
	insert := func(t *rapid.T) {
		keys := draw(t)
		n, err := e.InsertBatch(keys)
		mayRefuse(t, err)
		for _, key := range keys[:n] {
			inserted[key] = latest
		}
	}

	t.Repeat(map[string]func(*rapid.T){
		"wait": wait, "insert": insert,
		"wait and insert": func(t *rapid.T) { wait(t); insert(t) },
		"trickle": func(t *rapid.T) { // leaves the sweep to few calls
			for range rapid.IntRange(1, 20).Draw(t, "steps") {
				now = now.Add(ttl / 13)
				if err := e.Insert(universe[0]); err == nil {
					inserted[universe[0]] = latest
				}
			}
		},
		"insert unique": func(t *rapid.T) {
			for _, key := range draw(t) {
				present := e.Contains(key)
				added, err := e.InsertUnique(key)
				if mayRefuse(t, err); err == nil && added == present {
					t.Fatalf("InsertUnique gave %v when Contains gave %v", added, present)
				} else if added {
					inserted[key] = latest
				}
			}
		},
		"resize": func(t *rapid.T) {
			to := rapid.IntRange(e.Len(), 4*capacity+e.Len()).Draw(t, "capacity")
			if err := e.Resize(to); err == nil && e.Cap() != to || err != nil && !errors.Is(err, filter.ErrInvalid) && (!s.weak || !refused(err)) {
				t.Fatalf("Resize(%d) gave %v, and %v", to, err, e)
			}
		},
		"restart": func(t *rapid.T) {
			if !s.savable() {
				t.Skip()
			}
			data := drawSavedForm(t, e)
			wait(t)
			e, err = filter.ReadExpiring[T, uint32](bytes.NewReader(data), opts...)
			must(t, err)
		},
		"": func(t *rapid.T) {
			for i, found := range e.ContainsBatch(nil, universe) {
				at, known := inserted[universe[i]]
				switch age := latest.Sub(at); {
				case found != e.Contains(universe[i]):
					t.Fatalf("a batch disagrees about %v", universe[i])
				case !found && known && age <= ttl:
					t.Fatalf("%v is lost after %v", universe[i], age)
				case found && exact && age >= ttl+ttl/8:
					t.Fatalf("%v is found after %v", universe[i], age)
				}
			}
			if n := e.Len(); n > younger(ttl+ttl/8) || exact && n < younger(ttl) {
				t.Fatalf("Len is %d, with %d keys alive", n, younger(ttl))
			}
		},
	})
}
