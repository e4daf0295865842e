package filter_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// watched is the default pairing, and tells of each call.
type watched struct {
	pairing.OddEven
	called func()
}

func (p watched) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	p.called()
	return p.OddEven.Alternate(b, fp, t)
}

type inserter interface {
	Insert(int) error
	Len() int
}

// inserters make each kind of filter that stores copies, for a number of keys.
var inserters = map[string]func(n int, opts ...filter.Option) (inserter, error){
	"Filter": func(n int, opts ...filter.Option) (inserter, error) { return filter.New[int, uint16](n, opts...) },
	"Concurrent": func(n int, opts ...filter.Option) (inserter, error) {
		return filter.NewConcurrent[int, uint16](n, opts...)
	},
}

// offer inserts so many copies in all, and returns the last refusal.
func offer(f inserter, total, copies int) (refusal error) {
	for i := range total {
		if err := f.Insert(i / copies); err != nil {
			refusal = err
		}
	}
	return refusal
}

// Work is counted in calls of the pairing, one for each slot that a search reads.
func TestOverfillingWithRepeatsIsQuick(t *testing.T) {
	const n = 100_000
	for name, create := range inserters {
		for _, layout := range []filter.Option{nil, filter.WithFingerprintBits(8), filter.WithSemiSorting()} {
			work := func(total, copies int) (calls, stored int) {
				f, err := create(n, layout, filter.WithPairing(watched{called: func() { calls++ }}))
				must(t, err)
				calls = 0
				wantError(t, offer(f, total, copies), filter.ErrFull)
				return calls, f.Len()
			}
			distinct, _ := work(n+n/8, 1)
			// A search that never gives up early stores 95,700 and 88,400.
			for copies, least := range map[int]int{2: 95_000, 3: 87_900} {
				if calls, stored := work(n, copies); calls > 3*distinct || stored < least {
					t.Errorf("%s, %d copies: %d stored with %d calls, against %d for distinct keys", name, copies, stored, calls, distinct)
				}
			}
		}
	}
}

// A table with a tier beneath it is tried, and found full, by insert after insert.
func TestGrowingPassesCloggedTablesQuickly(t *testing.T) {
	if testing.Short() {
		t.Skip("fills a whole tier")
	}
	const total = 600_000
	calls := 0
	g := newGrowing(t, 0, 0.001, filter.WithPairing(watched{called: func() { calls++ }}))
	must(t, offer(g, total, 2))
	if calls > 40*total { // ten buckets; searches that never give up early take 267
		t.Errorf("%d calls of the pairing for each insert", calls/total)
	}
}

func TestARefusalSaysWhenCopiesAreTheCause(t *testing.T) {
	for name, create := range inserters {
		for _, slots := range []int{2, 4, 8} {
			f, err := create(400_000, filter.WithBucketSize(slots))
			must(t, err)
			for i := 0; err == nil; i++ {
				err = f.Insert(i / (2 * slots))
			}
			wantError(t, err, filter.ErrFull, "copies", "InsertUnique")

			f, err = create(5000, filter.WithBucketSize(slots))
			must(t, err)
			if err := offer(f, 7000, 1); !errors.Is(err, filter.ErrFull) || strings.Contains(err.Error(), "copies") {
				t.Errorf("%s: distinct keys gave %v", name, err)
			}
		}
	}
}

// Neither a refusal nor a few copies may cost distinct keys their full search.
func TestAFilterThatWasFullStillHoldsItsCapacity(t *testing.T) {
	for _, bits := range []int{6, 8, 16} {
		f := newFilter[int, uint16](t, 50_000, filter.WithFingerprintBits(bits))
		n, err := f.InsertBatch(span(0, 60_000))
		wantError(t, err, filter.ErrFull)
		f.DeleteBatch(span(0, n))
		fill(t, f, span(-10, 10))
		fill(t, f, span(-10, f.Cap()-10))
	}
}

func TestOneRefusalCostsNoLaterKeyItsRoom(t *testing.T) {
	for _, create := range inserters {
		f, err := create(100_000)
		must(t, err)
		for range 8 {
			must(t, f.Insert(-1))
		}
		wantError(t, f.Insert(-1), filter.ErrTooManyCopies)
		must(t, offer(f, 88_000, 2))
	}
}

func TestACloggedFilterGoesOnAlikeWhenLoaded(t *testing.T) {
	f, loaded := newFilter[int, uint16](t, 20_000), new(filter.Filter[int, uint16])
	wantError(t, offer(f, 19_000, 3), filter.ErrFull)
	must(t, loaded.UnmarshalBinary(marshal(t, f)))
	for i := range 9000 {
		if want, got := f.Insert(-1-i/3), loaded.Insert(-1-i/3); !errors.Is(got, want) {
			t.Fatalf("insert %d gave %v, and %v before saving", i, got, want)
		}
	}
}

func TestAPanicInASearchTouchesNoOtherFilter(t *testing.T) {
	for _, create := range inserters {
		left := -1
		p := watched{called: func() {
			if left--; left == 0 {
				panic("the pairing failed")
			}
		}}
		broken, err := create(2000, filter.WithPairing(p))
		must(t, err)
		for key := 0; broken.Insert(key) == nil; key++ {
		}
		for key := range 200 {
			left = 40
			func() {
				defer func() { _ = recover() }()
				_ = broken.Insert(-key)
			}()
		}
		for key := range 20 {
			fill(t, newFilter[int, uint16](t, 2000), span(2000*key, 2000))
		}
	}
}
