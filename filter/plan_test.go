package filter_test

import (
	"math"
	"runtime"
	"strconv"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func constrain(t *testing.T, c filter.Constraints, opts ...filter.Option) filter.Plan {
	t.Helper()
	p, err := filter.Constrain(c, opts...)
	must(t, err)
	return p
}

func TestPlannedLoad(t *testing.T) {
	for _, p := range anySizePairings {
		for n := 65_536; n < 1e9; n += n / 3 {
			plan := constrain(t, filter.Constraints{Capacity: n, FalsePositiveRate: 0.5}, filter.WithPairing(p), filter.WithFingerprintBits(8))
			if load := float64(n) / float64(4*plan.Buckets); load < 0.96 {
				t.Errorf("%s plans a load of %v for %d keys", p.Name(), load, n)
			}
		}
	}
}

// The counts are the Add/Sub row of Table 4 of Zhou and Zhang.
func TestNoMoreBucketsThanThePaper(t *testing.T) {
	for n, most := range map[int]int{15_570: 4064, 30_000: 7876, 65_536: 17_162, 200_000: 52_614, 1_000_000: 264_154} {
		for _, p := range anySizePairings {
			if plan := newFilter[int, uint8](t, n, filter.WithPairing(p)).Plan(); plan.Buckets > most {
				t.Errorf("%s takes %d buckets for %d keys, and the paper %d", p.Name(), plan.Buckets, n, most)
			}
		}
	}
}

// The loads are the higher of the two rows of the paper's Table 3, or 0.97.
// bench/cmd/paper has the larger sizes.
func TestLoadAtFirstFailure(t *testing.T) {
	longSimulation(t)
	const runs = 5
	for buckets, least := range map[int]float64{1024: 0.976, 1536: 0.972, 4096: 0.97, 6144: 0.97} {
		for _, p := range pairings {
			m := int(p.Fit(uint64(buckets)))
			f, mean := newFilter[int, uint8](t, 0, filter.WithPairing(p), filter.WithBuckets(m)), 0.0
			for run := range runs {
				f.Reset()
				_, err := f.InsertBatch(span(run*5*m, 5*m))
				wantError(t, err, filter.ErrFull)
				mean += f.LoadFactor() / runs
			}
			if mean < least {
				t.Errorf("%s fills %d buckets to %.4f, want %v", p.Name(), m, mean, least)
			}
		}
	}
}

// In so small a table AddSub sends nearly half the fingerprints of one bucket to
// one other. A plan that overlooks it fails some 20 times in these trials.
func TestTheLeastEvenTableHoldsItsCapacity(t *testing.T) {
	const trials = 100_000
	f := newFilter[int, uint16](t, 0, filter.WithPairing(pairing.AddSub{}), filter.WithBuckets(14))
	failed := 0
	for trial := range trials {
		f.Reset()
		if _, err := f.InsertBatch(span(trial*f.Cap(), f.Cap())); err != nil {
			failed++
		}
	}
	if failed > 1 {
		t.Errorf("%d of %d filters did not hold %d keys", failed, trials, f.Cap())
	}
}

func TestLargePlans(t *testing.T) {
	if p := constrain(t, filter.Constraints{Capacity: 1_100_000_000, FalsePositiveRate: 0.004}, filter.WithSemiSorting()); p.Bytes > 1_440_000_000 {
		t.Error(p)
	}
	if p := constrain(t, filter.Constraints{Bytes: 250_000_000, FalsePositiveRate: 0.001}); p.Capacity < 147_000_000 {
		t.Error(p)
	}
	if p := constrain(t, filter.Constraints{Capacity: 551_509_767, FalsePositiveRate: 0.001}); p.Bytes >= 950_000_000 {
		t.Error(p)
	}
}

// heapOf returns the bytes that stay on the heap for what build returns.
func heapOf[V any](build func() V) (V, int) {
	live := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties pools
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	before := live()
	v := build()
	return v, live() - before
}

// The larger filter goes first: it may be the one that pays for the decoding
// tables, which all the semi-sorted filters of a process share.
func TestBitsPerKeyOnTheHeap(t *testing.T) {
	for _, n := range []int{10_000_000, 3_000_000} {
		f, bytes := heapOf(func() *filter.Filter[int, uint16] {
			return newFilter[int, uint16](t, n, filter.WithFalsePositiveRate(0.001), filter.WithSemiSorting())
		})
		if bits := 8 * float64(bytes) / float64(n); bits > 12.5 || bits < 12 {
			t.Errorf("%.3f bits per key for %v", bits, f.Plan())
		}
	}
}

// broken is closed but not self-inverse.
type broken struct{ pairing.Reflect }

func (broken) Alternate(b uint64, _ uint32, t pairing.Table) uint64 { return (b + 1) % t.Buckets }

// stingy has a Fit that breaks its contract.
type stingy struct{ pairing.Reflect }

func (stingy) Fit(uint64) uint64 { return 0 }

func TestNewSaysWhatWouldWork(t *testing.T) {
	type options = []filter.Option
	plan := constrain(t, filter.Constraints{Capacity: 1000, FalsePositiveRate: 0.04})
	edited := func(edit func(*filter.Plan)) filter.Option {
		p := plan
		edit(&p)
		return filter.WithPlan(p)
	}
	for _, c := range []struct {
		capacity int
		opts     options
		want     string
	}{
		{-1, nil, "must not be negative"},
		{math.MaxInt, nil, "keys are too many"},
		{1e6, options{filter.WithFalsePositiveRate(0.001)}, "a false positive rate of 0.001 needs 13 bits, but uint8 has only 8: use uint16"},
		{1e6, options{filter.WithFalsePositiveRate(1e-6)}, "use uint32"},
		{1e6, options{filter.WithFalsePositiveRate(0.04), filter.WithFingerprintBits(6)}, "needs 8 bits"},
		{10, options{filter.WithFingerprintBits(3)}, "use 4 to 8"},
		{10, options{filter.WithFingerprintBits(0)}, "use 4 to 8"},
		{10, options{filter.WithFingerprintBits(9)}, "use uint16"},
		{10, options{filter.WithBucketSize(1)}, "2 to 16"},
		{10, options{filter.WithBucketSize(17)}, "2 to 16"},
		{10, options{filter.WithBucketSize(8), filter.WithSemiSorting()}, "needs 4 slots"},
		{10, options{filter.WithBuckets(0)}, "use 1 to 2^32"},
		{10, options{filter.WithBuckets(math.MaxInt)}, "buckets are too many"},
		{10, options{filter.WithBuckets(11)}, "the next count it can use is 12"},
		{100, options{filter.WithBuckets(10)}, "that takes"},
		{10, options{filter.WithPairing(nil)}, "nil"},
		{10, options{filter.WithPairing((*pairing.XOR)(nil))}, "nil"},
		{10, options{filter.WithPairing(broken{})}, "not self-inverse"},
		{10, options{filter.WithPairing(stingy{})}, "Fit must return"},
		{10, options{filter.WithHasher(hashing.XXH3[string](0))}, "hasher of string, and the filter's keys are int"},
		{10, options{filter.WithHasher(hashing.Hasher[int]{})}, "zero Hasher"},
		{0, options{filter.WithPlan(filter.Plan{})}, "zero Plan"},
		{1001, options{filter.WithPlan(plan)}, "the plan is for 1000 keys"},
		{0, options{filter.WithPlan(plan), filter.WithBucketSize(8)}, "WithBucketSize asks for 8"},
		{0, options{filter.WithPlan(plan), filter.WithPairing(pairing.XOR{})}, "512"},
		{0, options{edited(func(p *filter.Plan) { p.Capacity *= 2 })}, "guaranteed to hold only"},
		{0, options{edited(func(p *filter.Plan) { p.Bytes /= 2 })}, strconv.Itoa(plan.Bytes)},
		{0, options{edited(func(p *filter.Plan) { p.FalsePositiveRate /= 2 })}, "its table gives"},
	} {
		_, err := filter.New[int, uint8](c.capacity, c.opts...)
		wantError(t, err, filter.ErrInvalid, c.want)
	}
	_, err := filter.New[struct{ Next *int }, uint8](10)
	wantError(t, err, filter.ErrInvalid, "Next", "hashing.By")
}

func TestImpossibleRates(t *testing.T) {
	for _, rate := range []float64{1e-12, 0, 1, -1, math.NaN(), math.Inf(1)} {
		_, err := filter.New[int, uint32](1000, filter.WithFalsePositiveRate(rate))
		wantError(t, err, filter.ErrInvalid, "from 1.8e-09 to just under 1")
		_, err = filter.Constrain(filter.Constraints{Capacity: 1000, FalsePositiveRate: rate})
		wantError(t, err, filter.ErrInvalid, "under 1")
	}
	constrain(t, filter.Constraints{Capacity: 1e8, FalsePositiveRate: 1.8e-9})
}

func TestConstrainSaysWhatWouldWork(t *testing.T) {
	for want, c := range map[string]filter.Constraints{
		"not 0":               {},
		"not 1":               {Capacity: 1},
		"not 3":               {Capacity: 1, Bytes: 100, FalsePositiveRate: 0.1},
		"must be positive":    {Capacity: 1, Bytes: -1},
		"cannot hold 1000000": {Capacity: 1e6, Bytes: 1000},
		"cannot hold a key":   {FalsePositiveRate: 0.001, Bytes: 1},
		"more than one table": {FalsePositiveRate: 0.001, Bytes: math.MaxInt},
		"keys are too many":   {FalsePositiveRate: 0.001, Capacity: math.MaxInt},
	} {
		_, err := filter.Constrain(c)
		wantError(t, err, filter.ErrInvalid, want)
	}
	_, err := filter.Constrain(filter.Constraints{FalsePositiveRate: 0.001, Bytes: 1e6}, filter.WithFingerprintBits(8))
	wantError(t, err, filter.ErrInvalid, "needs 13 bits")
	_, err = filter.Constrain(filter.Constraints{FalsePositiveRate: 0.001, Bytes: 1}, filter.WithFingerprintBits(5))
	wantError(t, err, filter.ErrInvalid, "bits")
}

// The docs of WithFalsePositiveRate give this case.
func TestARateJustUnderTheFloorOfFTakesMoreRoom(t *testing.T) {
	rate := filter.WithFalsePositiveRate(1e-4)
	narrow, wide := newFilter[string, uint16](t, 1e6, rate).Plan(), newFilter[string, uint32](t, 1e6, rate).Plan()
	if narrow.FalsePositiveRate > 1e-4 || narrow.Bytes <= wide.Bytes {
		t.Errorf("uint16 has %v, and uint32 %v", narrow, wide)
	}
	_, err := filter.New[string, uint16](1e6, filter.WithFalsePositiveRate(9e-5))
	wantError(t, err, filter.ErrInvalid, "uint32")
}
