package filter_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

var (
	anySizePairings = []pairing.Pairing{pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}
	pairings        = append([]pairing.Pairing{pairing.XOR{}}, anySizePairings...)
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFilter[T any, F fingerprint.Fingerprint](t testing.TB, capacity int, opts ...filter.Option) *filter.Filter[T, F] {
	t.Helper()
	f, err := filter.New[T, F](capacity, opts...)
	must(t, err)
	return f
}

// wantError fails unless err is of a kind and mentions each of the words.
func wantError(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("got %v, want %v", err, kind)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not mention %q", err, word)
		}
	}
}

// span returns the integers from first, n of them.
func span(first, n int) []int {
	keys := make([]int, n)
	for i := range keys {
		keys[i] = first + i
	}
	return keys
}

// wantAll fails unless f finds every key, in a batch and singly.
func wantAll[T any](t testing.TB, f filter.Set[T], keys []T) {
	t.Helper()
	for i, found := range f.ContainsBatch(nil, keys) {
		if !found || !f.Contains(keys[i]) {
			t.Fatalf("%v is lost", keys[i])
		}
	}
}

func fill(t *testing.T, f interface{ InsertBatch([]int) (int, error) }, keys []int) {
	t.Helper()
	_, err := f.InsertBatch(keys)
	must(t, err)
}

func TestIgnoredErrorsLoseNoKey(t *testing.T) {
	longSimulation(t)
	const offered = 500_000
	f := newFilter[int, uint8](t, 0, filter.WithBuckets(262_144/4))
	var stored []int
	for key := range offered {
		if f.Insert(key) == nil {
			stored = append(stored, key)
		}
	}
	wantAll(t, f, stored)
	if f.Len() != len(stored) || f.Rejected() != offered-len(stored) {
		t.Errorf("Len %d and Rejected %d with %d stored", f.Len(), f.Rejected(), len(stored))
	}
}

func TestInsertIntoAFullFilter(t *testing.T) {
	f, keys := newFilter[int, uint16](t, 1000), span(0, 2000)
	n, err := f.InsertBatch(keys)
	wantError(t, err, filter.ErrFull)
	before := f.ContainsBatch(nil, keys)
	wantError(t, f.Insert(keys[n]), filter.ErrFull)
	wantAll(t, f, keys[:n])
	if f.Len() != n || f.Rejected() != 2 || !slices.Equal(f.ContainsBatch(nil, keys), before) {
		t.Errorf("the refusal changed the filter: Len %d of %d, Rejected %d", f.Len(), n, f.Rejected())
	}
}

func TestSmallFiltersHoldTheirCapacity(t *testing.T) {
	for _, p := range pairings {
		filters := []*filter.Filter[int, uint8]{newFilter[int, uint8](t, 0, filter.WithPairing(p), filter.WithBuckets(int(p.Fit(10))))}
		for _, n := range []int{0, 1, 2, 3, 5, 10, 40} {
			f := newFilter[int, uint8](t, n, filter.WithPairing(p))
			if filters = append(filters, f); f.Cap() != n {
				t.Errorf("Cap is %d, want %d", f.Cap(), n)
			}
		}
		if got := filters[0].Plan(); got.Buckets != int(p.Fit(10)) || got.Capacity < 10 {
			t.Errorf("10 buckets gave %v", got)
		}
		for _, f := range filters {
			for run := range 200 {
				keys := span(100*run, f.Cap())
				f.Reset()
				fill(t, f, keys)
				wantAll(t, f, keys)
			}
		}
	}
}

func TestNoCliffAtAPowerOfTwo(t *testing.T) {
	at, past := newFilter[int, uint8](t, 1<<20).Plan(), newFilter[int, uint8](t, 1<<20+1).Plan()
	if ratio := float64(past.Bytes) / float64(at.Bytes); math.Abs(ratio-1) > 0.001 {
		t.Errorf("one more key takes %v times the bytes", ratio)
	}
}

func TestCopiesOfOneKey(t *testing.T) {
	f := newFilter[string, uint8](t, 1000)
	for i := range 20 {
		if err := f.Insert("key"); i < 8 && err != nil || i >= 8 && (!errors.Is(err, filter.ErrTooManyCopies) || errors.Is(err, filter.ErrFull)) {
			t.Fatalf("copy %d: %v", i+1, err)
		}
	}
	for left := 8; left > 0; left-- {
		if f.Count("key") != left || !f.Delete("key") {
			t.Fatalf("Count is %d with %d copies left", f.Count("key"), left)
		}
	}
	if f.Len() != 0 || f.Contains("key") || f.Delete("key") {
		t.Error("the filter is not empty")
	}
}

func TestABucketPairedWithItselfCountsOnce(t *testing.T) {
	f := newFilter[int, uint8](t, 0, filter.WithPairing(pairing.Reflect{}), filter.WithBuckets(1))
	n, err := f.InsertBatch(make([]int, 8))
	if wantError(t, err, filter.ErrTooManyCopies); n != 4 || f.Count(0) != 4 {
		t.Errorf("%d copies went in and Count is %d, want 4", n, f.Count(0))
	}
}

func TestDeletingOneOfTwoTwinsKeepsTheOther(t *testing.T) {
	f := newFilter[int, uint8](t, 100)
	must(t, f.Insert(0))
	twin := 1
	for !f.Contains(twin) {
		twin++
	}
	must(t, f.Insert(twin))
	if !f.Delete(0) || !f.Contains(twin) {
		t.Errorf("key %d went with key 0", twin)
	}
}

func TestSemiSortedOddWidths(t *testing.T) {
	for _, bits := range []int{5, 7, 9} {
		f, keys := newFilter[int, uint16](t, 20_000, filter.WithSemiSorting(), filter.WithFingerprintBits(bits)), span(0, 20_000)
		fill(t, f, keys)
		wantAll(t, f, keys)
	}
}

func TestAFilterAtCapacitySurvivesChurn(t *testing.T) {
	longSimulation(t)
	const n = 65_536
	for _, p := range anySizePairings {
		t.Run(p.Name(), func(t *testing.T) {
			t.Parallel()
			f, live := newFilter[int, uint8](t, n, filter.WithPairing(p)), span(0, n)
			if fill(t, f, live); f.LoadFactor() < 0.96 {
				t.Errorf("the planned load is %v", f.LoadFactor())
			}
			r, next := rand.New(rand.NewPCG(1, 2)), n
			for ; next < 21*n; next++ {
				i := r.IntN(n)
				if !f.Delete(live[i]) {
					t.Fatalf("lost key %d", live[i])
				}
				live[i] = next
				if err := f.Insert(next); err != nil {
					t.Fatalf("replacement %d: %v", next-n, err)
				}
			}
			wantAll(t, f, live)
			_, err := f.InsertBatch(span(next, n))
			if wantError(t, err, filter.ErrFull); f.LoadFactor() < 0.97 {
				t.Errorf("full at a load of %v", f.LoadFactor())
			}
		})
	}
}

func TestWeakFunctionsFillAFilter(t *testing.T) {
	for _, shift := range []int{0, 12, 44} {
		f := newFilter[int, uint8](t, 70_000, filter.WithHasher(hashing.Func("shift", func(k int) uint64 { return uint64(k) << shift })))
		if _, err := f.InsertBatch(span(0, 80_000)); f.LoadFactor() < 0.97 {
			t.Errorf("keys shifted by %d: %v at a load of %v", shift, err, f.LoadFactor())
		}
	}
}

func TestInsertSeqDoesNotReadAhead(t *testing.T) {
	f, yielded := newFilter[[]byte, uint16](t, 100), 0
	n, err := f.InsertSeq(func(yield func([]byte) bool) {
		for buf := []byte{0}; yield(buf); buf[0]++ {
			yielded++
		}
	})
	if wantError(t, err, filter.ErrFull); n != yielded || n != f.Len() {
		t.Errorf("n is %d after %d keys, and Len %d", n, yielded, f.Len())
	}
	for key := range n {
		if !f.Contains([]byte{byte(key)}) {
			t.Errorf("lost key %d", key)
		}
	}
}

func TestCloneIsIndependent(t *testing.T) {
	f := newFilter[int, uint32](t, 100)
	fill(t, f, span(0, 50))
	clone := f.Clone()
	f.Reset()
	must(t, clone.Insert(50))
	if wantAll(t, clone, span(0, 51)); f.Len() != 0 || f.Contains(0) || f.Contains(50) || clone.Plan() != f.Plan() {
		t.Error("the clone and its original are entangled")
	}
}

// fickle passes its check, and is broken afterwards.
type fickle struct {
	pairing.OddEven
	broken *bool
}

func (p fickle) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	if *p.broken {
		return t.Buckets
	}
	return p.OddEven.Alternate(b, fp, t)
}

func TestAPairingCannotLeadOutsideTheTable(t *testing.T) {
	p := fickle{broken: new(bool)}
	f := newFilter[int, uint8](t, 100, filter.WithPairing(p))
	*p.broken = true
	wantPanic(t, "pairing oddeven sent bucket", func() { f.Contains(1) })
	wantPanic(t, "pairing oddeven sent bucket", func() { f.ContainsBatch(nil, span(0, 100)) })
}
