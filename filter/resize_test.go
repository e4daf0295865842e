package filter_test

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// resizable is what Filter, Concurrent and Expiring have in common.
type resizable interface {
	saved
	Insert(key string) error
	InsertBatch(keys []string) (int, error)
	InsertSeq(keys iter.Seq[string]) (int, error)
	InsertUnique(key string) (bool, error)
	Resize(capacity int) error
}

type resizableKind struct {
	kind
	makeFor func(capacity int, opts ...filter.Option) (resizable, error)
}

var resizableKinds = []resizableKind{
	{kinds[0], func(n int, opts ...filter.Option) (resizable, error) { return filter.New[string, uint32](n, opts...) }},
	{kinds[1], func(n int, opts ...filter.Option) (resizable, error) {
		return filter.NewConcurrent[string, uint32](n, opts...)
	}},
	{kinds[4], func(n int, opts ...filter.Option) (resizable, error) {
		return filter.NewExpiring[string, uint32](n, time.Hour, append(opts, newClock().option())...)
	}},
}

func forEachResizableKind(t *testing.T, test func(t *testing.T, k resizableKind)) {
	for _, k := range resizableKinds {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

// filled returns a filter for a capacity that holds words(0, keys).
func (k resizableKind) filled(t testing.TB, capacity, keys int, opts ...filter.Option) resizable {
	t.Helper()
	f, err := k.makeFor(capacity, opts...)
	must(t, err)
	_, err = f.InsertBatch(words(0, keys))
	must(t, err)
	return f
}

func inspect(t testing.TB, f saved) filter.Info {
	t.Helper()
	info, err := filter.Inspect(bytes.NewReader(marshal(t, f)))
	must(t, err)
	return info
}

func TestResizeChoosesTheFewestSlots(t *testing.T) {
	const buckets = 500
	f := newFilter[int, uint16](t, 0, filter.WithBuckets(buckets), filter.WithSemiSorting())
	fill(t, f, span(0, 700))
	for _, slots := range []int{5, 16, 3, 2, 9, 4, 15, 6, 7, 8, 14, 10, 13, 11, 12} {
		want := newFilter[int, uint16](t, 0, filter.WithBuckets(buckets), filter.WithBucketSize(slots)).Plan()
		if must(t, f.Resize(want.Capacity)); f.Plan() != want || f.Len() != 700 || f.Bytes() != want.Bytes {
			t.Errorf("got %v, want %v", f.Plan(), want)
		}
		wantAll(t, f, span(0, 700))
		if again := newFilter[int, uint16](t, 0, filter.WithPlan(f.Plan())); again.Plan() != want {
			t.Errorf("WithPlan made %v of %v", again.Plan(), want)
		}
		if err := f.Resize(want.Capacity + 1); slots < 16 && (err != nil || f.Plan().BucketSize != slots+1) {
			t.Errorf("one key more than %d slots hold gave %v and %v", slots, f.Plan(), err)
		}
	}
	if f.DeleteBatch(span(0, 700)) != 700 || f.Len() != 0 {
		t.Errorf("%d keys cannot be deleted", f.Len())
	}
}

func TestResizeNamesThePossibleRange(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		for _, opts := range [][]filter.Option{nil, {filter.WithAutoResize(), filter.WithMaxBytes(9000)}} {
			f := k.filled(t, 1000, 600, opts...)
			before := marshal(t, f)
			var lowest, highest int
			for _, capacity := range []int{-1, 599, 5000, math.MaxInt} {
				err := f.Resize(capacity)
				wantError(t, err, filter.ErrInvalid, "from 600")
				_, err = fmt.Sscanf(err.Error(), "filter: invalid request: cannot resize to %d keys: use a capacity from %d (the keys stored now) to %d", &capacity, &lowest, &highest)
				must(t, err)
			}
			if wantError(t, f.Resize(highest+1), filter.ErrInvalid); !bytes.Equal(marshal(t, f), before) {
				t.Error("a refused Resize changed the filter")
			}
			for _, capacity := range []int{highest, lowest} {
				if must(t, f.Resize(capacity)); f.Cap() != capacity || opts != nil && f.Bytes() > 9000 {
					t.Errorf("Resize(%d) gave %v", capacity, f)
				}
				wantAll(t, f, words(0, 600))
			}
		}
		wantError(t, k.zero().(resizable).Resize(10), filter.ErrInvalid, "zero value")
	})
}

func TestAShrinkThatFailsChangesNothing(t *testing.T) {
	for _, k := range resizableKinds[:2] {
		f := k.filled(t, 1000, 100)
		for range 6 {
			must(t, f.Insert("repeated"))
		}
		before := marshal(t, f)
		if wantError(t, f.Resize(f.Len()), filter.ErrTooManyCopies, "2 slots", "not resized"); !bytes.Equal(marshal(t, f), before) {
			t.Errorf("%s changed", k.name)
		}
		must(t, f.Resize(600))
	}
}

// The first row of keys is 2 % over the estimate, where a fixed filter starts to refuse them.
func TestAutoResizeTakesFourTimesTheEstimate(t *testing.T) {
	longSimulation(t)
	const estimate, rate = 100_000, 0.001
	keys, absent := words(0, 4*estimate), words(-200_000, 200_000)
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		fixed := k.filled(t, estimate, estimate, filter.WithFalsePositiveRate(rate))
		f := k.filled(t, estimate, estimate, filter.WithFalsePositiveRate(rate), filter.WithAutoResize())
		want := fixed.Stats()
		if want.MaxCap = f.Stats().MaxCap; f.Stats() != want {
			t.Errorf("at the estimate it has %v, and a fixed filter %v", f, fixed)
		}
		for i, key := range keys[estimate:] {
			must(t, f.Insert(key))
			s, n := f.Stats(), float64(estimate+i+1)
			if s.Cap < s.Len && k.name != "Expiring" || s.FalsePositiveRate > rate*n/estimate || k.name != "Expiring" && 8*float64(s.Bytes)/n > 17 {
				t.Fatalf("after %v keys: %v", n, s)
			}
		}
		wantAll(t, f, keys)
		found := len(slices.DeleteFunc(f.ContainsBatch(nil, absent), func(found bool) bool { return !found }))
		if want := f.FalsePositiveRate() * float64(len(absent)); math.Abs(float64(found)-want) > 5*math.Sqrt(want) || f.Stats().Rejected != 0 {
			t.Errorf("%d false positives, where %.0f are expected, in %v", found, want, f)
		}
		_, err := f.InsertBatch(words(len(keys), estimate))
		if wantError(t, err, filter.ErrFull, "16 slots"); inspect(t, f).Plan.BucketSize != 16 || f.Stats().Rejected != 1 {
			t.Errorf("it is full at %v", f)
		}
	})
}

func TestOnlyANewEntryCausesAResize(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		f := k.filled(t, 0, 0, filter.WithBuckets(100), filter.WithAutoResize())
		for range 8 {
			must(t, f.Insert("repeated"))
		}
		_, err := f.InsertBatch(words(0, f.Cap()-f.Len()))
		must(t, err)
		before := f.Bytes()
		if err := f.Insert("repeated"); k.name != "Expiring" { // which renews the key
			wantError(t, err, filter.ErrTooManyCopies)
		}
		if added, err := f.InsertUnique("repeated"); added || err != nil || f.Bytes() != before {
			t.Errorf("repeats gave %v, %v and %v", added, err, f)
		}
		if must(t, f.Insert("new")); f.Bytes() <= before {
			t.Errorf("a new key left it at %v", f)
		}
	})
}

func TestATableWithSpareRoomOnlyRaisesItsCapacity(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		opts := []filter.Option{filter.WithPairing(pairing.XOR{}), filter.WithAutoResize()}
		if f, empty := k.filled(t, 1100, 1800, opts...), k.filled(t, 1100, 0, opts...); f.Bytes() != empty.Bytes() || f.Cap() < 1800 {
			t.Errorf("it went from %v to %v", empty, f)
		}
	})
}

func TestCopiesThatTakeTheRoomCauseAResize(t *testing.T) {
	for _, k := range resizableKinds[:2] {
		f := k.filled(t, 10_000, 0, filter.WithAutoResize())
		before := f.Bytes()
		for _, key := range words(0, 1500) {
			_, err := f.InsertBatch(slices.Repeat([]string{key}, 4))
			must(t, err)
		}
		if f.Bytes() == before || f.Stats().Rejected != 0 {
			t.Errorf("%s: %v", k.name, f)
		}
	}
}

func TestMaxBytesIsAnExactCeiling(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		model := k.filled(t, 1000, 1700, filter.WithAutoResize())
		for _, limit := range []int{model.Bytes(), model.Bytes() - 1} {
			f := k.filled(t, 1000, 0, filter.WithAutoResize(), filter.WithMaxBytes(limit))
			n, err := f.InsertBatch(words(0, 4000))
			if wantError(t, err, filter.ErrFull, "WithMaxBytes"); f.Bytes() > limit || (f.Bytes() == model.Bytes()) != (limit == model.Bytes()) {
				t.Errorf("a limit of %d gave %v", limit, f)
			}
			wantAll(t, f, words(0, n))

			// UnmarshalBinary keeps the limit, and the data does not have it.
			data := marshal(t, f)
			must(t, f.UnmarshalBinary(data))
			_, err = f.InsertBatch(words(n, 500))
			wantError(t, err, filter.ErrFull)
			loaded, err := k.read(bytes.NewReader(data))
			must(t, err)
			_, err = insertInto(loaded, words(n, 500))
			must(t, err)
			_, err = k.read(bytes.NewReader(data), filter.WithMaxBytes(f.Bytes()-1))
			wantError(t, err, filter.ErrIncompatible, fmt.Sprint("allow ", f.Bytes()))
		}
	})
}

func TestResizingOptionsThatMakeNoSense(t *testing.T) {
	auto, limit := filter.WithAutoResize(), filter.WithMaxBytes(1<<20)
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t)
		refuses := func(word string, opts ...filter.Option) {
			t.Helper()
			_, err := k.make(opts...)
			wantError(t, err, filter.ErrInvalid, word)
			_, err = k.read(bytes.NewReader(data), opts...)
			wantError(t, err, filter.ErrInvalid, word)
		}
		refuses("WithMaxBytes", filter.WithMaxBytes(0))
		switch k.name {
		case "Rotating":
			refuses("WithAutoResize", auto)
		case "Growing":
			refuses("WithAutoResize", auto)
		}
		_, err := k.make(limit)
		must(t, err)
		_, err = k.make(filter.WithMaxBytes(100))
		wantError(t, err, filter.ErrInvalid, "WithMaxBytes")
		_, err = k.read(bytes.NewReader(data), filter.WithMaxBytes(100))
		wantError(t, err, filter.ErrIncompatible, "WithMaxBytes")
	})
}

func TestTwoFullFiltersCanBeUnited(t *testing.T) {
	const n = 20_000
	full := func(first int, opts ...filter.Option) *filter.Filter[int, uint32] {
		f := newFilter[int, uint32](t, n, opts...)
		fill(t, f, span(first, n))
		return f
	}
	other, sum, automatic, union := full(n/2, filter.WithSemiSorting()), full(0), full(0, filter.WithAutoResize()), full(0, filter.WithAutoResize())
	wantError(t, sum.Merge(other), filter.ErrFull)
	must(t, errors.Join(sum.Resize(2*n), sum.Merge(other), automatic.Merge(other), union.MergeUnique(other)))
	for _, f := range []*filter.Filter[int, uint32]{sum, automatic, union} {
		wantAll(t, f, span(0, 3*n/2))
	}
	if !sum.Equal(automatic) || automatic.Plan().BucketSize != 8 || union.Len() != 3*n/2 || union.Plan().BucketSize != 6 {
		t.Errorf("the sums are %v and %v, and the union is %v", sum, automatic, union)
	}
	if must(t, union.Intersect(other)); !union.Equal(other) || !other.Equal(union) {
		t.Errorf("the intersection is %v", union)
	}
	wantError(t, sum.CopyFrom(union), filter.ErrIncompatible, "8 slots and of 6")
	wantError(t, full(0).CopyFrom(other), filter.ErrIncompatible, "semi-sorted")
}

func TestBuildWithAutoResize(t *testing.T) {
	rate := filter.WithFalsePositiveRate(0.01)
	for _, opts := range [][]filter.Option{nil, {filter.WithBuckets(100)}, {filter.WithBuckets(100), filter.WithFingerprintBits(9), rate}} {
		f, err := filter.Build[int, uint16](slices.Values(span(0, 700)), append(opts, filter.WithAutoResize())...)
		must(t, err)
		must(t, f.Resize(f.Cap()))
		if f.LoadFactor() < 0.8 {
			t.Errorf("it is larger than its keys need: %v", f)
		}
		fill(t, f, span(700, 700))
		wantAll(t, f, span(0, 1400))
	}
	_, err := filter.Build[int, uint16](slices.Values(span(0, 700)), filter.WithBuckets(100), filter.WithAutoResize(), filter.WithMaxBytes(1000))
	wantError(t, err, filter.ErrFull)
}

func TestNobodyMissesOrLosesAKeyDuringResizes(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		if k.name == "Filter" {
			t.Skip("it has one writer")
		}
		const stored, each = 1000, 4000
		f, old := k.filled(t, 3000, stored, filter.WithAutoResize()), words(0, stored)
		var writing, added atomic.Int32
		writing.Store(2)
		together(5, func(worker int) {
			if worker < 2 { // Both insert the same keys.
				defer writing.Add(-1)
				for _, key := range words(stored, 2*each) {
					if ok, err := f.InsertUnique(key); err != nil || !f.Contains(key) {
						t.Errorf("%s is missing, and its insert gave %v", key, err)
					} else if ok {
						added.Add(1)
					}
				}
			}
			for round := 0; worker >= 2 && writing.Load() > 0; round++ {
				switch worker {
				case 2: // Inserts may overtake the capacity that this asks for.
					if err := f.Resize(f.Len() + round%3*1000); err != nil && !errors.Is(err, filter.ErrInvalid) {
						t.Error(err)
					}
				case 3:
					if slices.Contains(f.ContainsBatch(nil, old), false) || !f.Contains(old[round%stored]) {
						t.Error("a lookup missed a key")
					}
				default:
					data, err := f.MarshalBinary()
					if err = errors.Join(err, k.zero().UnmarshalBinary(data)); err != nil {
						t.Error(err)
					}
				}
			}
		})
		if wantAll(t, f, words(0, stored+2*each)); f.Len() != stored+int(added.Load()) || added.Load() > 2*each {
			t.Errorf("%d inserts added a key to %v", added.Load(), f)
		}
	})
}

func TestAResizeKeepsTheAgeOfEachKey(t *testing.T) {
	e, c := newExpiring(t, 3000)
	for epoch := range 40 {
		keep(t, e, span(100*epoch, 100))
		must(t, e.Resize([]int{1300, 9000, 3000, 2000, 11_000}[epoch%5]))
		c.add(ttl / 12)
		first := max(0, epoch-11)
		wantAll(t, e, span(100*first, 100*(epoch+1-first)))
		if wantNone(t, e, span(0, 100*first)); e.Len() != 100*(epoch+1-first) {
			t.Fatalf("in epoch %d: %v", epoch, e)
		}
	}
}

func TestExpiredKeysDoNotStandInTheWayOfAShrink(t *testing.T) {
	e, c := newExpiring(t, 3000)
	must(t, e.Resize(11_000))
	keep(t, e, span(0, 10_000))
	c.add(ttl / 2)
	keep(t, e, span(10_000, 100))
	c.add(3 * ttl / 4)
	must(t, e.Resize(1300))
	wantAll(t, e, span(10_000, 100))
	wantNone(t, e, span(0, 10_000))
}

func TestAKeyThatCausesAResizeGetsItsWholeLife(t *testing.T) {
	// Time passes only while the filter grows.
	var e *filter.Expiring[int, uint32]
	start, smallest := time.Now(), 0
	e, err := filter.NewExpiring[int, uint32](0, ttl, filter.WithBuckets(100), filter.WithAutoResize(), filter.WithClock(func() time.Time {
		if smallest != 0 && e.Bytes() > smallest {
			return start.Add(2 * ttl)
		}
		return start
	}))
	must(t, err)
	smallest = e.Bytes()
	keep(t, e, span(0, e.Cap()))
	if must(t, e.Insert(-1)); !e.Contains(-1) || e.Len() != 1 {
		t.Errorf("the key is not the only one alive in %v", e)
	}
}
