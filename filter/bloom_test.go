package filter_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/pairing"
)

type integers = filter.Filter[int, uint32]

// converted returns a filter that has just become a Bloom filter, and the keys that it got.
func converted(t testing.TB, firstKey, capacity int, opts ...filter.Option) (*integers, []int) {
	f := newFilter[int, uint32](t, capacity, append(opts, filter.WithBloomFallback())...)
	key := firstKey
	for ; !f.Stats().Bloom; key++ {
		if err := f.Insert(key); !errors.Is(err, filter.ErrTooManyCopies) { // Narrow fingerprints collide.
			must(t, err)
		}
	}
	return f, span(firstKey, key-firstKey)
}

func measuredRate(f filter.Set[int], probes int) float64 {
	found := slices.DeleteFunc(f.ContainsBatch(nil, span(-probes, probes)), func(ok bool) bool { return !ok })
	return float64(len(found)) / float64(probes)
}

func wantHonestRate(t *testing.T, f filter.Set[int]) float64 {
	t.Helper()
	reported := f.Stats().FalsePositiveRate
	measured := measuredRate(f, int(min(3000/reported, 4e6)))
	if math.Abs(reported-measured) > measured/4 {
		t.Errorf("the rate is %.3g in %v", measured, f)
	}
	return measured
}

func TestRatesAfterAConversion(t *testing.T) {
	longSimulation(t)
	const capacity = 200_000
	f, keys := converted(t, 0, capacity, filter.WithFalsePositiveRate(0.001))
	stored := len(keys)
	for times, limit := range []float64{0.011, 0.075, 0.20, 0.35} {
		_, err := f.InsertUniqueBatch(nil, span(stored, max(0, (times+1)*capacity-stored)))
		must(t, err)
		stored = max(stored, (times+1)*capacity)
		wantAll(t, f, span(0, stored))
		if rate := wantHonestRate(t, f); rate > limit {
			t.Errorf("with %d keys the rate is %.3g", stored, rate)
		} else {
			t.Logf("with %d keys the rate is %.3g, in %v", stored, rate, f)
		}
	}
}

func TestTheReportedRateOfEveryBloomLayout(t *testing.T) {
	longSimulation(t)
	t.Parallel()
	for _, width := range []int{4, 5, 6, 8, 11, 13, 16, 17, 23, 32} {
		for _, layout := range []filter.Option{filter.WithSemiSorting(), filter.WithBucketSize(2), nil, filter.WithBucketSize(5), filter.WithBucketSize(16)} {
			f, keys := converted(t, 0, 0, shaped(width, 2000, layout)...)
			t.Run(fmt.Sprint(f.Plan()), func(t *testing.T) {
				for times := 1; times <= 4; times *= 2 {
					_, err := f.InsertBatch(span(len(keys)*(times/2+times%2), len(keys)*(times/2)))
					if must(t, err); f.FalsePositiveRate() > 1e-4 { // A lower one takes too long to measure.
						wantHonestRate(t, f)
					}
				}
			})
		}
	}
}

func TestTheFallbackChangesNothingUntilItIsNeeded(t *testing.T) {
	plain, f := newFilter[int, uint16](t, 5000), newFilter[int, uint16](t, 5000, filter.WithBloomFallback())
	for key := 0; ; key++ {
		if err := plain.Insert(key); err != nil {
			break
		}
		must(t, f.Insert(key))
	}
	a, b := marshal(t, plain), marshal(t, f)
	if f.Stats().Bloom || f.Plan() != plain.Plan() || !bytes.Equal(a[headerLength(a):len(a)-8], b[headerLength(b):len(b)-8]) {
		t.Errorf("%v differs from %v", f, plain)
	}
}

func TestANinthCopyCausesNoConversion(t *testing.T) {
	for _, k := range kinds[:2] {
		f, _ := k.sample(t, filter.WithBloomFallback())
		_, err := insertInto(f, slices.Repeat([]string{"one key"}, 9))
		if !errors.Is(err, filter.ErrTooManyCopies) || f.Stats().Bloom {
			t.Errorf("%s gave %v, in %v", k.name, err, f)
		}
	}
}

func TestAFilterGrowsBeforeItIsConverted(t *testing.T) {
	f, _ := converted(t, 0, 1000, filter.WithAutoResize())
	limited, _ := converted(t, 0, 1000, filter.WithAutoResize(), filter.WithMaxBytes(9000))
	if f.Plan().BucketSize != 16 || limited.Plan().BucketSize <= 4 || limited.Bytes() > 9000 || limited.Stats().MaxCap != limited.Cap() {
		t.Errorf("they were converted as %v and %v", f.Plan(), limited.Plan())
	}
	// A loader that lifts the limit cannot make a Bloom filter grow, until it is reset.
	loaded, err := filter.Read[int, uint32](bytes.NewReader(marshal(t, limited)))
	must(t, err)
	if fill(t, loaded, span(0, 3000)); loaded.Bytes() != limited.Bytes() {
		t.Errorf("it grew to %v", loaded)
	}
	loaded.Reset()
	if fill(t, loaded, span(0, 3500)); loaded.Stats().Bloom {
		t.Errorf("it did not grow: %v", loaded)
	}
}

func TestWhatABloomFilterCannotDo(t *testing.T) {
	f, keys := converted(t, 0, 1000)
	before, plain := marshal(t, f), newFilter[int, uint32](t, 1000)
	fill(t, plain, keys[:100])
	wider, _ := converted(t, 0, 0, filter.WithBuckets(f.Plan().Buckets), filter.WithBucketSize(8))
	wantError(t, f.Resize(3000), filter.ErrInvalid, "Bloom")
	wantError(t, f.Intersect(plain), filter.ErrIncompatible, "Bloom")
	wantError(t, plain.Intersect(f), filter.ErrIncompatible, "Bloom")
	wantError(t, plain.MergeUnique(f), filter.ErrIncompatible, "WithBloomFallback")
	wantError(t, f.Merge(wider), filter.ErrIncompatible, "4 slots and 8 slots")
	if f.Delete(keys[0]) || f.DeleteBatch(keys) != 0 || f.Count(keys[0]) != 1 || !bytes.Equal(marshal(t, f), before) || plain.Len() != 100 || f.Equal(plain) {
		t.Errorf("%v or %v has changed", f, plain)
	}
	for _, k := range kinds[2:] {
		_, err := k.make(filter.WithBloomFallback())
		wantError(t, err, filter.ErrInvalid, "WithBloomFallback")
	}
}

func TestBloomFiltersMerge(t *testing.T) {
	a, inA := converted(t, 0, 5000, filter.WithFalsePositiveRate(0.001))
	b, inB := converted(t, 10_000, 5000, filter.WithFalsePositiveRate(0.001))
	sum, union := a.Clone(), a.Clone()
	must(t, sum.Merge(b))
	must(t, union.MergeUnique(b))
	wantAll(t, union, slices.Concat(inA, inB))
	wantHonestRate(t, union)
	estimate := union.Len()
	must(t, union.MergeUnique(b))
	if !sum.Equal(union) || sum.Len() != a.Len()+b.Len() || union.Len() != estimate || estimate < a.Len()+b.Len()/2 {
		t.Errorf("the sum is %v, and the union %v", sum, union)
	}
	for range 100 {
		must(t, sum.Merge(sum))
	}
	if must(t, sum.Insert(-1)); sum.Len() < math.MaxInt/4 || sum.UnmarshalBinary(marshal(t, sum)) != nil {
		t.Errorf("the count overflowed in %v", sum)
	}

	// A worker that has grown and then been converted merges into one that has done neither.
	grown, keys := converted(t, 0, 500, filter.WithAutoResize())
	small := newFilter[int, uint32](t, 500, filter.WithAutoResize(), filter.WithBloomFallback())
	fill(t, small, span(-100, 100))
	must(t, small.MergeUnique(grown))
	wantAll(t, small, append(keys, span(-100, 100)...))
}

func TestEveryLoaderOpensABloomFilter(t *testing.T) {
	f, keys := converted(t, 0, 1000, filter.WithSemiSorting())
	data := marshal(t, f)
	text, err := json.Marshal(f)
	must(t, err)
	fromJSON, copied := new(filter.Concurrent[int, uint32]), newFilter[int, uint32](t, 1000, filter.WithSemiSorting())
	must(t, json.Unmarshal(text, fromJSON))
	must(t, copied.CopyFrom(f))
	viewed, err := filter.View[int, uint32](data)
	must(t, err)
	anyKind, err := filter.ReadAny[int](bytes.NewReader(data))
	must(t, err)
	for _, loaded := range []filter.Set[int]{fromJSON, fromJSON.Snapshot(), copied, viewed, anyKind} {
		if wantAll(t, loaded, keys); loaded.Stats() != f.Stats() {
			t.Errorf("%T is %v, not %v", loaded, loaded, f)
		}
	}
	info, err := filter.Inspect(bytes.NewReader(data))
	if must(t, err); !info.Bloom || info.Len != f.Len() || info.Plan.FalsePositiveRate != f.FalsePositiveRate() {
		t.Errorf("%v was described as %+v", f, info)
	}
}

func TestALoaderCanAddTheFallback(t *testing.T) {
	for _, k := range kinds[:2] {
		_, data := k.sample(t)
		f, err := k.read(bytes.NewReader(data), filter.WithBloomFallback())
		must(t, err)
		must(t, f.UnmarshalBinary(data)) // The receiver keeps the option.
		f, err = k.read(bytes.NewReader(marshal(t, f)))
		must(t, err)
		_, err = insertInto(f, words(100, 1000))
		must(t, err)
		wantAll(t, f, sampleKeys)
	}
}

func TestBuildFallsBack(t *testing.T) {
	f, err := filter.Build[int, uint16](slices.Values(span(0, 1000)), filter.WithBuckets(100), filter.WithBloomFallback())
	must(t, err)
	if wantAll(t, f, span(0, 1000)); !f.Stats().Bloom || f.Len() != 1000 {
		t.Errorf("Build gave %v", f)
	}
}

func TestReadersNeverMissDuringAConversion(t *testing.T) {
	for round := range 30 {
		c, err := filter.NewConcurrent[int, uint32](2000, filter.WithBloomFallback(), filter.WithFingerprintBits(9+round%3*7))
		must(t, err)
		old := span(-1500, 1500)
		fill(t, c, old)
		var writing, added atomic.Int64
		writing.Store(3)
		together(5, func(worker int) {
			for worker >= 3 && writing.Load() > 0 {
				if slices.Contains(c.ContainsBatch(nil, old), false) || !c.Contains(old[round]) {
					t.Error("a lookup missed a key")
				}
			}
			if worker < 3 {
				defer writing.Add(-1)
				for _, key := range span(worker*500, 1000) {
					if ok, err := c.InsertUnique(key); err != nil {
						t.Error(err)
					} else if ok {
						added.Add(1)
					}
				}
			}
		})
		if wantAll(t, c, span(-1500, 3500)); !c.Stats().Bloom || c.Len() != len(old)+int(added.Load()) || c.Stats().FalsePositiveRate != c.Snapshot().FalsePositiveRate() {
			t.Fatalf("%d keys were added to %v", added.Load(), c)
		}
	}
}

// This reader uses only what docs/format.md says.
func TestABloomFilterFollowsItsSpecification(t *testing.T) {
	for _, shape := range [][2]int{{13, 4}, {16, 4}, {23, 4}, {4, 2}, {13, 5}, {31, 15}} {
		width, slots := uint64(shape[0]), uint64(shape[1])
		f, keys := converted(t, 0, 0, shaped(shape[0], 50, filter.WithBucketSize(shape[1]))...)
		data := marshal(t, f)
		table, n := data[headerLength(data):], width*slots
		parts := (n + 55) / 56
		size, perPart := n/parts, max(1, (37*width+60*parts)/(100*parts))
		holds := func(bucket uint64, fp uint32) bool {
			h := mix.Uint64(uint64(fp))
			for i := range parts * perPart {
				h *= 0xd1342543de82ef95
				if bit := bucket*n + i/perPart*size + h>>32*size>>32; table[bit/8]>>(bit%8)&1 == 0 {
					return false
				}
			}
			return true
		}
		for _, key := range span(0, 20*len(keys)) {
			first, fp := fingerprint.Split(mix.Uint64(uint64(key)^mix.Uint64(0x9e3779b97f4a7c15)), 50, math.MaxUint32>>(32-width))
			second := pairing.OddEven{}.Alternate(first, fp, pairing.Table{Buckets: 50, FingerprintBits: bits.Len32(math.MaxUint32 >> (32 - width))})
			if (holds(first, fp) || holds(second, fp)) != f.Contains(key) {
				t.Fatalf("%v: the answers for %d differ", shape, key)
			}
		}
	}
}

func TestForgedFlags(t *testing.T) {
	_, data := kinds[0].sample(t, filter.WithBloomFallback())
	const flagsAt = 19
	_, err := kinds[0].read(bytes.NewReader(forged(data, flagsAt, 4)))
	wantError(t, err, filter.ErrCorrupt, "flags")
	_, err = kinds[0].read(bytes.NewReader(forged(data, flagsAt, 128)))
	wantError(t, err, filter.ErrIncompatible, "newer release")
}
