package filter_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func diff[T any](t testing.TB, base, result *filter.Filter[T, uint32]) []byte {
	t.Helper()
	var out bytes.Buffer
	n, err := result.WriteDiff(&out, base)
	if must(t, err); n != int64(out.Len()) {
		t.Fatalf("it wrote %d bytes and reported %d", out.Len(), n)
	}
	return out.Bytes()
}

func wantApplied(t *testing.T, f *integers, data []byte, result *integers) {
	t.Helper()
	if must(t, f.ApplyDiff(bytes.NewReader(data))); !f.Equal(result) || f.Plan() != result.Plan() {
		t.Fatalf("the diff gave %v, not %v", f, result)
	}
}

func TestADiffBetweenSeparateBuildsIsSmall(t *testing.T) {
	longSimulation(t)
	const n = 1_000_000
	rate := filter.WithFalsePositiveRate(0.001)
	base, result := holding(t, n, span(0, n), rate), holding(t, n, span(n/100, n), rate)
	data := diff(t, base, result)
	if t.Logf("%d bytes", len(data)); len(data) > 47_000 {
		t.Errorf("replacing 1 %% of the keys takes %d bytes", len(data))
	}
	keys := span(0, n)
	slices.Reverse(keys)
	receiver := holding(t, n, keys, rate)
	if taken := allocatedBy(func() { wantApplied(t, receiver, data, result) }); taken > uint64(base.Bytes()) {
		t.Errorf("applying it took %d bytes, for a table of %d", taken, base.Bytes())
	}
	wantAll(t, receiver, span(n/100, n))
}

func TestADiffAcrossAResize(t *testing.T) {
	for _, layout := range []filter.Option{nil, filter.WithSemiSorting(), filter.WithPairing(pairing.AddSub{})} {
		small := holding(t, 5000, span(0, 5000), layout)
		large := holding(t, 5000, span(100, 5500), layout, filter.WithAutoResize())
		f := small.Clone()
		wantApplied(t, f, diff(t, small, large), large)
		wantAll(t, f, span(100, 5500))
		must(t, new(integers).UnmarshalBinary(marshal(t, f)))
		wantApplied(t, f, diff(t, large, small), small)
		wantAll(t, f, span(0, 5000))

		limited := holding(t, 5000, span(0, 5000), layout, filter.WithMaxBytes(small.Bytes()))
		wantError(t, limited.ApplyDiff(bytes.NewReader(diff(t, small, large))), filter.ErrIncompatible, "WithMaxBytes")
	}
}

func TestDiffsOfOverfullAndUnrelatedFilters(t *testing.T) {
	base, overfull := holding(t, 3000, span(0, 3000)), holding(t, 3000, span(0, 3000))
	for key := 3000; overfull.Rejected() < 100; key++ {
		_ = overfull.Insert(key) // Rejected counts it.
	}
	for _, result := range []*integers{overfull, holding(t, 3000, span(9000, 3000)), holding(t, 3000, nil), base} {
		data := diff(t, base, result)
		wantApplied(t, base.Clone(), data, result)
		if whole := len(compress(t, result)); len(data) > whole+64+8 {
			t.Errorf("the diff takes %d bytes, and all of %v takes %d", len(data), result, whole)
		}
	}
}

func TestADiffThatShrinksToAnOverfullTable(t *testing.T) {
	longSimulation(t)
	for run := range 300 {
		base, result := holding(t, 0, nil, shaped(13, 1024, filter.WithBucketSize(8))...), holding(t, 0, nil, shaped(13, 1024)...)
		for key := run << 16; result.Insert(key) == nil; key++ {
			must(t, base.Insert(key))
		}
		replica := new(integers)
		must(t, replica.UnmarshalBinary(compress(t, base)))
		wantApplied(t, replica, diff(t, base, result), result)
	}
}

func TestEachWrongDiffHasItsOwnError(t *testing.T) {
	base, result := holding(t, 1000, span(0, 900)), holding(t, 1000, span(20, 900))
	data := diff(t, base, result)
	bloom, _ := converted(t, 0, 1000)
	for _, c := range []struct {
		f    *integers
		data []byte
		kind error
		says string
	}{
		{result, data, filter.ErrAlreadyApplied, "already"},
		{holding(t, 1000, span(1, 900)), data, filter.ErrIncompatible, "other keys"},
		{holding(t, 2000, span(0, 900)), data, filter.ErrIncompatible, "buckets"},
		{holding(t, 1000, span(0, 900), filter.WithHasher(hashing.XXH3[int](1))), data, filter.ErrIncompatible, "seed"},
		{bloom, data, filter.ErrIncompatible, "Bloom"},
		{base, marshal(t, result), filter.ErrIncompatible, "not a diff"},
		{base, data[:len(data)-1], filter.ErrCorrupt, "truncated"},
		{base, nil, io.EOF, "no more"},
	} {
		before := marshal(t, c.f)
		err := c.f.ApplyDiff(bytes.NewReader(c.data))
		wantError(t, err, c.kind, c.says)
		if errors.Is(err, filter.ErrAlreadyApplied) != (c.f == result) || !bytes.Equal(marshal(t, c.f), before) {
			t.Errorf("%v is the wrong error, or changed the filter", err)
		}
	}
	wantError(t, filter.ErrAlreadyApplied, filter.ErrIncompatible)
	_, err := filter.Read[int, uint32](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "ApplyDiff")
	_, err = result.WriteDiff(io.Discard, holding(t, 2000, nil))
	wantError(t, err, filter.ErrIncompatible, "buckets")
	_, err = bloom.WriteDiff(io.Discard, bloom)
	wantError(t, err, filter.ErrIncompatible, "Bloom")
}

func TestDamageToADiffIsFound(t *testing.T) {
	f := holding(t, 1000, span(0, 900))
	before, data := marshal(t, f), diff(t, f, holding(t, 1000, span(20, 900)))
	for at := range 8 * len(data) {
		wantError(t, f.ApplyDiff(bytes.NewReader(data[:at/8])), filter.ErrCorrupt)
		data[at/8] ^= 1 << (at % 8)
		wantError(t, f.ApplyDiff(bytes.NewReader(data)), filter.ErrCorrupt)
		data[at/8] ^= 1 << (at % 8)
	}
	if !bytes.Equal(marshal(t, f), before) {
		t.Error("a damaged diff changed the filter")
	}
}

// The diff is valid for a filter with larger buckets. It claims that the entries fit the smaller ones.
func TestADiffThatDoesNotFitIsUndone(t *testing.T) {
	const capacity = 20_000
	f := holding(t, capacity, span(0, capacity))
	slots := 4 * f.Plan().Buckets
	data := diff(t, f, holding(t, capacity, span(50, slots), filter.WithAutoResize()))
	data = forged(forged(data, 17, 4), 32, word(capacity)...)
	before := f.Clone()
	if wantError(t, f.ApplyDiff(bytes.NewReader(data)), filter.ErrCorrupt, "do not fit"); !f.Equal(before) || f.Len() != capacity {
		t.Errorf("%v is left of %v", f, before)
	}
	wantAll(t, f, span(0, capacity))
}

func TestAStreamOfDiffs(t *testing.T) {
	var stream bytes.Buffer
	f, last := holding(t, 1000, nil), holding(t, 1000, nil)
	for day := range 5 {
		next := holding(t, 1000, span(10*day, 900))
		stream.Write(diff(t, last, next))
		last = next
	}
	for range 5 {
		must(t, f.ApplyDiff(&stream))
	}
	if wantError(t, f.ApplyDiff(&stream), io.EOF); !f.Equal(last) {
		t.Errorf("%v is not %v", f, last)
	}
}

// goldenDiffs are diffs that a release wrote. Each turns a filter of words(0, 120) into one of the given words.
var goldenDiffs = []struct {
	golden
	first int
}{
	{golden{"v3-diff", 0, 125, shaped(13, 38)}, 10},
	{golden{"v3-diff-addsub-grown", 0, 160, shaped(13, 38, filter.WithPairing(pairing.AddSub{}), filter.WithAutoResize())}, 5},
	{golden{"v3-diff-whole", 0, 100, shaped(13, 38)}, 500},
}

func (g golden) holding(t testing.TB, keys []string) *filter.Filter[string, uint32] {
	f := newFilter[string, uint32](t, 0, g.opts...)
	_, err := f.InsertBatch(keys)
	must(t, err)
	return f
}

func TestGoldenDiffsApply(t *testing.T) {
	for _, g := range goldenDiffs {
		f, result := g.holding(t, words(0, 120)), g.holding(t, words(g.first, g.keys))
		if !bytes.Equal(diff(t, f, result), g.contents(t)) {
			t.Errorf("%s comes out differently", g.name)
		}
		if must(t, f.ApplyDiff(bytes.NewReader(g.contents(t)))); !f.Equal(result) {
			t.Errorf("%s gave %v", g.name, f)
		}
	}
}

// FuzzApplyDiff repairs checksums, so that its changes reach the code behind them.
func FuzzApplyDiff(f *testing.F) {
	var bases []*filter.Filter[string, uint32]
	for _, g := range goldenDiffs {
		f.Add(g.contents(f))
		bases = append(bases, g.holding(f, words(0, 120)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, base := range bases {
			receiver := base.Clone()
			switch err := receiver.ApplyDiff(bytes.NewReader(repair(slices.Clone(data)))); {
			case err == nil:
				use(t, kinds[0], receiver, words(0, 150))
			case !errors.Is(err, filter.ErrCorrupt) && !errors.Is(err, filter.ErrIncompatible):
				t.Error(err)
			case !receiver.Equal(base) || receiver.Stats() != base.Stats():
				t.Errorf("the filter changed, though the error was %v", err)
			}
		}
	})
}
