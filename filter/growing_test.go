package filter_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func newGrowing(t *testing.T, initial int, rate float64, opts ...filter.Option) *filter.Growing[int] {
	t.Helper()
	g, err := filter.NewGrowing[int](initial, rate, opts...)
	must(t, err)
	return g
}

// wantRate fails unless absent keys are found about as often as f expects, and
// it expects no more than was asked for.
func wantRate(t *testing.T, f filter.Set[int], asked float64) {
	t.Helper()
	const n = 400_000
	found := f.ContainsBatch(nil, span(-n, n))
	hits, expected := float64(len(slices.DeleteFunc(found, func(ok bool) bool { return !ok }))), n*f.Stats().FalsePositiveRate
	if math.Abs(hits-expected) > 5*math.Sqrt(expected)+1 || f.Stats().FalsePositiveRate > asked {
		t.Errorf("%v false positives, with %.1f expected and at most %v asked for", hits, expected, n*asked)
	}
}

func TestGrowingKeepsItsRateAndItsSize(t *testing.T) {
	longSimulation(t)
	t.Parallel()
	const n, step = 700_000, 500 // into the second tier
	g := newGrowing(t, 1000, 0.001)
	first := g.Bytes()
	for i := 0; i < n; i += step {
		fill(t, g, span(i, step))
		if bits := 8 * float64(g.Bytes()) / float64(g.Len()); g.Len() >= 10_000 && bits > 48 {
			t.Fatalf("%.1f bits per key with %d keys", bits, g.Len())
		}
	}
	wantAll(t, g, span(0, n))
	wantRate(t, g, 0.001)
	for key := range 20 { // the tiers together take no more copies than one table
		_, err := g.InsertBatch(slices.Repeat([]int{key}, 20))
		if wantError(t, err, filter.ErrTooManyCopies); g.Count(key) != 8 {
			t.Errorf("%d has %d copies", key, g.Count(key))
		}
	}
	if g.Reset(); g.Bytes() != first || g.Len() != 0 || g.Contains(1) {
		t.Errorf("%d bytes and %d keys after Reset", g.Bytes(), g.Len())
	}
}

func TestGrowingHoldsItsInitialCapacity(t *testing.T) {
	t.Parallel()
	for _, n := range []int{0, 1000, 32_768, 100_000} {
		g := newGrowing(t, n, 0.01)
		first := g.Bytes()
		if _, err := g.InsertBatch(span(0, n)); err != nil || g.Bytes() != first {
			t.Errorf("%d keys gave %v, and took it from %d to %d bytes", n, err, first, g.Bytes())
		}
	}
}

func TestGrowingUsesTheRoomOfDeletedKeys(t *testing.T) {
	t.Parallel()
	g, live := newGrowing(t, 1000, 0.1), span(0, 30_000)
	fill(t, g, live)
	size := g.Bytes()
	for round := range 10 {
		half := live[round%2*15_000:][:15_000]
		if n := g.DeleteBatch(half); n != len(half) {
			t.Fatalf("DeleteBatch found %d of %d", n, len(half))
		}
		wantAll(t, g, live[(round+1)%2*15_000:][:15_000])
		if round >= 4 { // at first the same keys come back, and then new ones
			copy(half, span(round*100_000, len(half)))
		}
		fill(t, g, half)
	}
	if wantAll(t, g, live); g.Bytes() != size || g.Len() != len(live) {
		t.Errorf("it went from %d to %d bytes, and has %d keys", size, g.Bytes(), g.Len())
	}
}

func TestCompactGivesMemoryBack(t *testing.T) {
	t.Parallel()
	n, left := 2_000_000, 50_000
	if testing.Short() {
		n = 600_000 // still in two tiers
	}
	g := newGrowing(t, 1000, 0.001)
	first, live := g.Bytes(), span(n-left, left)
	_, err := g.InsertBatch(span(0, n))
	must(t, err)
	full := g.Bytes()
	g.DeleteBatch(span(0, n-left))
	done := make(chan struct{})
	go func() { g.Compact(); close(done) }()
	wantAll(t, g, live)
	<-done
	if t.Logf("%d of %d bytes remain", g.Bytes(), full); g.Bytes() > full/4 || g.Len() != left {
		t.Errorf("it has %v", g)
	}
	wantRate(t, g, 0.001)
	loaded, err := filter.ReadGrowing[int](bytes.NewReader(marshal(t, g)))
	if must(t, err); loaded.Stats() != g.Stats() {
		t.Errorf("%v was loaded as %v", g, loaded)
	}
	for ; len(live) > 0; live = live[left/5:] {
		if wantAll(t, g, live); g.DeleteBatch(live[:left/5]) != left/5 {
			t.Fatal("a key could not be deleted")
		}
		g.Compact()
	}
	if new(filter.Growing[int]).Compact(); g.Bytes() != first {
		t.Errorf("emptied, it has %d bytes, and began with %d", g.Bytes(), first)
	}
}

func TestGrowingBatchesGiveTheTreeOfALoop(t *testing.T) {
	t.Parallel()
	batched, looped, keys := newGrowing(t, 0, 0.01), newGrowing(t, 0, 0.01), span(0, 70_000)
	_, err := batched.InsertBatch(keys)
	must(t, err)
	fill(t, looped, keys)
	if !bytes.Equal(marshal(t, batched), marshal(t, looped)) {
		t.Error("they differ")
	}
}

func TestGrowingDoesNotGrowForCopies(t *testing.T) {
	for _, others := range []int{0, 3000, 4090} {
		g := newGrowing(t, 1000, 0.001)
		fill(t, g, span(1, others))
		size := g.Bytes()
		for i := range 1000 {
			if err := g.Insert(0); i >= 8 || err != nil {
				wantError(t, err, filter.ErrTooManyCopies)
			}
		}
		if g.Bytes() != size || g.Count(0) != 8 || g.Len() != others+8 {
			t.Errorf("it went from %d to %d bytes, with %d copies", size, g.Bytes(), g.Count(0))
		}
	}
}

// The golden file has tables of 8 keys with one spare bit, so its bits run out soon.
func TestGrowingEndsWithErrFull(t *testing.T) {
	g, err := filter.ReadGrowing[string](bytes.NewReader(golden{name: "v1-growing-four-tiers"}.contents(t)))
	must(t, err)
	keys := words(0, 2000)
	n, err := g.InsertBatch(keys[300:])
	wantError(t, err, filter.ErrFull)
	wantAll(t, g, keys[:300+n])
}

func TestGrowingRefusals(t *testing.T) {
	for _, rate := range []float64{0, 1, -1, math.NaN(), 1e-7} {
		_, err := filter.NewGrowing[int](10, rate)
		wantError(t, err, filter.ErrInvalid, "from 1.3e-07")
	}
	newGrowing(t, 10, 1.3e-7)
	for _, n := range []int{-1, math.MaxInt} {
		_, err := filter.NewGrowing[int](n, 0.01)
		wantError(t, err, filter.ErrInvalid, "initial capacity")
	}
	for word, opt := range map[string]filter.Option{
		"WithBuckets": filter.WithBuckets(8), "WithFingerprintBits": filter.WithFingerprintBits(8), "WithGenerations": filter.WithGenerations(3),
		"WithFalsePositiveRate": filter.WithFalsePositiveRate(0.1), "2 to 16": filter.WithBucketSize(17),
	} {
		_, err := filter.NewGrowing[int](10, 0.01, opt)
		wantError(t, err, filter.ErrInvalid, word)
	}
}
