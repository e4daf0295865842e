package filter_test

import (
	"bytes"
	"iter"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

// repeating yields n keys, of which so many are distinct.
func repeating(n, distinct int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < n && yield(i%distinct); i++ {
		}
	}
}

func built(t *testing.T, keys iter.Seq[int], opts ...filter.Option) *filter.Filter[int, uint16] {
	t.Helper()
	f, err := filter.Build[int, uint16](keys, opts...)
	must(t, err)
	if keys != nil && slices.Contains(f.ContainsBatch(nil, slices.Collect(keys)), false) {
		t.Fatal("a key is missing")
	}
	return f
}

func TestBuildLeavesNoSlack(t *testing.T) {
	rate, bits := filter.WithFalsePositiveRate(0.001), 0
	for i := range 200 {
		bits += 8 * built(t, slices.Values(span(1000*i, 200)), rate).Plan().Bytes
	}
	if mean := float64(bits) / 200 / 200; mean > 14.3 {
		t.Errorf("200 keys take %.2f bits each", mean)
	}
	if testing.Short() {
		return
	}
	if p := built(t, repeating(1e6, 1e6), rate, filter.WithSemiSorting()).Plan(); 8*p.Bytes > 12.4e6 || p.FalsePositiveRate > 0.001 {
		t.Errorf("a million keys take %v", p)
	}
}

func TestBuildOfFewDistinctKeys(t *testing.T) {
	constant := filter.WithHasher(hashing.Func("constant", func(int) uint64 { return 0 }))
	for want, filters := range [][]*filter.Filter[int, uint16]{
		{built(t, nil), built(t, repeating(0, 1))},
		{built(t, repeating(1e6, 1)), built(t, repeating(1e6, 1e6), constant)},
	} {
		for _, f := range filters {
			if f.Len() != want || f.Plan().Bytes > newFilter[int, uint16](t, want).Plan().Bytes {
				t.Errorf("it holds %d, not %d, in %v", f.Len(), want, f.Plan())
			}
		}
	}
}

func TestBuildIsTheSameOnAnyNumberOfCPUs(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, opt := range []filter.Option{filter.WithFingerprintBits(13), filter.WithSemiSorting(), filter.WithPairing(pairing.Reflect{})} {
		var first []byte
		for _, cpus := range []int{1, 5} {
			runtime.GOMAXPROCS(cpus)
			f := built(t, repeating(400_000, 300_000), opt)
			if first == nil {
				first = marshal(t, f)
			}
			if !bytes.Equal(first, marshal(t, f)) || f.Len() != 300_000 || f.DeleteBatch(span(0, 300_000)) != 300_000 {
				t.Fatalf("on %d CPUs the filter differs, or has lost a key", cpus)
			}
		}
		if testing.Short() {
			break
		}
	}
}

func TestBuildInAFixedTable(t *testing.T) {
	plan, err := filter.Constrain(filter.Constraints{Capacity: 1000, FalsePositiveRate: 0.001})
	must(t, err)
	f := built(t, repeating(400, 400), filter.WithPlan(plan))
	must(t, f.Merge(built(t, slices.Values(span(400, 600)), filter.WithPlan(plan))))
	if f.Plan() != plan || f.Len() != 1000 {
		t.Errorf("%d keys in %v", f.Len(), f.Plan())
	}
	for _, n := range []int{plan.Buckets * plan.BucketSize, 500_000} {
		_, err = filter.Build[int, uint16](repeating(n, n), filter.WithPlan(plan))
		wantError(t, err, filter.ErrFull, strconv.Itoa(n)+" distinct keys", "WithPlan")
	}
}

func TestBuildRefusesOptionsBeforeItReads(t *testing.T) {
	_, err := filter.Build[int, uint8](func(func(int) bool) { t.Error("it read the keys") }, filter.WithFingerprintBits(9))
	wantError(t, err, filter.ErrInvalid, "uint16")
}

func TestABuiltPlanMakesFiltersThatMerge(t *testing.T) {
	f := built(t, repeating(200, 200), filter.WithFalsePositiveRate(0.001))
	plan := f.Plan()
	if !bytes.Equal(marshal(t, f), marshal(t, built(t, repeating(200, 200), filter.WithPlan(plan)))) {
		t.Error("its own plan gave another filter")
	}
	plan.Capacity = 0
	must(t, newFilter[int, uint16](t, 0, filter.WithPlan(plan)).CopyFrom(f))
}

func TestNewAcceptsABuiltPlanWithoutItsCapacityAndRate(t *testing.T) {
	for n := range 40 {
		f := built(t, slices.Values(span(0, n)))
		plan := f.Plan()
		plan.Capacity, plan.FalsePositiveRate = 0, 0
		must(t, newFilter[int, uint16](t, 0, filter.WithPlan(plan)).CopyFrom(f))
	}
}

func TestBuildMeetsARateThatOnlyAnEmptierTableHas(t *testing.T) {
	f, err := filter.Build[int, uint8](repeating(1000, 1000), filter.WithBuckets(1024), filter.WithFalsePositiveRate(0.02))
	if must(t, err); f.FalsePositiveRate() > 0.02 {
		t.Errorf("the rate is %g", f.FalsePositiveRate())
	}
}

func TestBuildOfNoKeysInATableThatMeetsTheRateOnlyWhileNotFull(t *testing.T) {
	f, err := filter.Build[int, uint8](nil, filter.WithBuckets(10_000), filter.WithFalsePositiveRate(0.01))
	if must(t, err); f.Len() != 0 || f.Plan().Buckets != 10_000 {
		t.Errorf("got %v", f.Plan())
	}
}

func TestBuildRefusesAPlanWhoseCapacityWasRaised(t *testing.T) {
	plan := constrain(t, filter.Constraints{Capacity: 1000, FalsePositiveRate: 0.001})
	for _, plan.Capacity = range []int{1_000_000, plan.Buckets * plan.BucketSize, 1020} {
		_, err := filter.Build[int, uint16](slices.Values(span(0, 10)), filter.WithPlan(plan))
		wantError(t, err, filter.ErrInvalid, "guaranteed to hold only")
	}
}

func TestBuildsMemoryFollowsTheDistinctKeys(t *testing.T) {
	longSimulation(t)
	const total = 10_000_000 // Their hashes would take 80 MB.
	for _, distinct := range []int{1, 1000, 300_000} {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		f, err := filter.Build[int, uint16](func(yield func(int) bool) {
			for i := range total {
				yield(i % distinct)
			}
			runtime.GC()
			runtime.ReadMemStats(&after)
		})
		must(t, err)
		if used := int64(after.HeapAlloc - before.HeapAlloc); used > 12e6 || f.Len() != distinct {
			t.Errorf("%d distinct keys took %d bytes, and Len is %d", distinct, used, f.Len())
		}
		once, err := filter.Build[int, uint16](slices.Values(span(0, distinct)))
		must(t, err)
		if !f.Equal(once) {
			t.Errorf("repeating %d keys changed the filter", distinct)
		}
	}
}
