package filter_test

import (
	"bytes"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func TestOnlyAFilterTakesUnorderedBatches(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t)
		_, newErr := k.make(filter.WithUnorderedBatches())
		_, readErr := k.read(bytes.NewReader(data), filter.WithUnorderedBatches())
		for _, err := range []error{newErr, readErr} {
			if k.name == "Filter" {
				must(t, err)
			} else {
				wantError(t, err, filter.ErrInvalid, "WithUnorderedBatches")
			}
		}
	})
}

// The option shows in where the entries are.
func TestUnorderedBatchesAreKeptButNotSaved(t *testing.T) {
	const n = 5000
	filled := func(f *filter.Filter[int, uint16]) []byte {
		fill(t, f, span(0, n))
		return marshal(t, f)
	}
	plain, f := newFilter[int, uint16](t, n), newFilter[int, uint16](t, n, filter.WithUnorderedBatches())
	empty, clone, receiver := marshal(t, f), f.Clone(), f.Clone()
	must(t, receiver.UnmarshalBinary(marshal(t, plain)))
	if !bytes.Equal(empty, marshal(t, plain)) {
		t.Error("the option was saved")
	}
	want := filled(f)
	if bytes.Equal(filled(plain), want) || !f.Equal(plain) || !bytes.Equal(filled(clone), want) || !bytes.Equal(filled(receiver), want) {
		t.Error("the option has no effect, or was lost by Clone or UnmarshalBinary")
	}
}

// The table is large enough for the paths that save cache misses.
func TestUnorderedBatchesAndMergesFillALargeTable(t *testing.T) {
	longSimulation(t)
	if testing.Short() {
		t.Skip("inserts millions of keys")
	}
	const n = 3_000_000
	keys := span(0, n)
	whole, half := newFilter[int, uint16](t, n, filter.WithUnorderedBatches()), newFilter[int, uint16](t, n)
	rest := half.Clone()
	fill(t, whole, keys)
	fill(t, half, keys[:n/2])
	fill(t, rest, keys[n/2:])
	must(t, half.Merge(rest))
	must(t, errors.Join(whole.Resize(3*n), whole.Resize(n)))
	if wantAll(t, whole, keys); !whole.Equal(half) {
		t.Errorf("%v differs from %v", whole, half)
	}
}

func TestAPanicInABulkOperationLosesNoKey(t *testing.T) {
	const capacity, stored = 4000, 2000
	left := -1
	fail := func() {
		if left--; left == 0 {
			panic("the user's function failed")
		}
	}
	hasher := hashing.Func("failing", func(key int) uint64 {
		fail()
		return uint64(key)
	})
	opts := []filter.Option{filter.WithUnorderedBatches(), filter.WithHasher(hasher), filter.WithPairing(watched{called: fail})}
	start, other, more := newFilter[int, uint16](t, capacity, opts...), newFilter[int, uint16](t, capacity, opts...), span(stored, capacity-stored)
	fill(t, start, span(0, stored))
	fill(t, other, more)
	wide := start.Clone()
	must(t, wide.Resize(3*capacity))
	for name, operation := range map[string]func(f *filter.Filter[int, uint16]){
		"InsertBatch":       func(f *filter.Filter[int, uint16]) { _, _ = f.InsertBatch(more) },
		"InsertUniqueBatch": func(f *filter.Filter[int, uint16]) { _, _ = f.InsertUniqueBatch(nil, more) },
		"Merge":             func(f *filter.Filter[int, uint16]) { _ = f.Merge(other) },
		"MergeUnique":       func(f *filter.Filter[int, uint16]) { _ = f.MergeUnique(other) },
		"Resize":            func(f *filter.Filter[int, uint16]) { _ = f.Resize(stored + 300) },
	} {
		for calls, panicked := 1, true; panicked; calls += 1 + calls/4 {
			f := start.Clone()
			if name == "Resize" {
				f = wide.Clone()
			}
			func() {
				defer func() { panicked, left = recover() != nil, -1 }()
				left = calls
				operation(f)
			}()
			wantAll(t, f, span(0, stored))
			if _, err := filter.Inspect(bytes.NewReader(marshal(t, f))); err != nil {
				t.Fatalf("%s, after a panic in call %d: %v", name, calls, err)
			}
		}
	}
}

// Each line of the file has some options and a number of keys, and a digest of the plans that commit 05fbe79
// chose for many sets of that size. Filters that it saved merge only with those of the same plan.
func TestBuildChoosesTheTablesThatItAlwaysHas(t *testing.T) {
	longSimulation(t)
	var got strings.Builder
	for _, n := range []int{1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 32_000, 40_000, 100_000, 300_000} {
		for _, c := range []struct {
			name string
			opts []filter.Option
		}{
			{"16-bit", nil},
			{"0.1%", []filter.Option{filter.WithFalsePositiveRate(0.001)}},
			{"1%-semi-sorted", []filter.Option{filter.WithFalsePositiveRate(0.01), filter.WithSemiSorting()}},
			{"4-bit", []filter.Option{filter.WithFingerprintBits(4)}},
			{"6-bit-reflect", []filter.Option{filter.WithFingerprintBits(6), filter.WithPairing(pairing.Reflect{})}},
			{"10-bit-2-slots", []filter.Option{filter.WithFingerprintBits(10), filter.WithBucketSize(2)}},
			{"10-bit-3-slots", []filter.Option{filter.WithFingerprintBits(10), filter.WithBucketSize(3)}},
			{"12-bit-8-slots", []filter.Option{filter.WithFingerprintBits(12), filter.WithBucketSize(8)}},
			{"addsub", []filter.Option{filter.WithPairing(pairing.AddSub{})}},
			{"xor", []filter.Option{filter.WithPairing(pairing.XOR{})}},
		} {
			sets, digest := min(200, 2+200_000/n), fnv.New64a()
			for set := range sets {
				f, err := filter.Build[int, uint16](slices.Values(span(set*n, n)), c.opts...)
				must(t, err)
				_, _ = fmt.Fprintln(digest, f.Plan().Buckets, f.Plan().FingerprintBits) // a hash never fails
			}
			fmt.Fprintf(&got, "%s, %d sets of %d keys: %016x\n", c.name, sets, n, digest.Sum64())
		}
	}
	want := strings.Split(string(readFile(t, "testdata/built-plans.txt")), "\n")
	for i, line := range strings.Split(got.String(), "\n") {
		if line != want[i] {
			t.Errorf("got %q, want %q", line, want[i])
		}
	}
}
