package filter_test

import (
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

// impostor has the name of one pairing and the alternates of another.
type impostor struct{ pairing.Reflect }

func (impostor) Name() string { return pairing.OddEven{}.Name() }

func TestMismatchedFiltersAreRefused(t *testing.T) {
	sip := func(b byte) filter.Option { return filter.WithHasher(hashing.SipHash[int]([16]byte{b})) }
	times := func(n int) filter.Option {
		return filter.WithHasher(hashing.Func("times", func(k int) uint64 { return uint64(k * n) }))
	}
	for want, opts := range map[string][2]filter.Option{
		"64 buckets and of 66":                {nil, filter.WithBuckets(66)},
		"16 bits and of 12":                   {nil, filter.WithFingerprintBits(12)},
		"pairing oddeven and pairing xor":     {nil, filter.WithPairing(pairing.XOR{})},
		"different pairings named oddeven":    {nil, filter.WithPairing(impostor{})},
		"hasher XXH3 and hasher SipHash":      {nil, sip(1)},
		"seed 0 and with seed 1":              {nil, filter.WithHasher(hashing.XXH3[int](1))},
		"different SipHash keys":              {sip(1), sip(2)},
		"Func(times) that have different key": {times(3), times(5)},
	} {
		dst, src := newFilter[int, uint16](t, 0, filter.WithBuckets(64), opts[0]), newFilter[int, uint16](t, 0, filter.WithBuckets(64), opts[1])
		must(t, src.Insert(1))
		for _, err := range []error{dst.Merge(src), dst.MergeUnique(src), dst.CopyFrom(src)} {
			wantError(t, err, filter.ErrIncompatible, want)
		}
		if dst.Len() != 0 {
			t.Errorf("%s: the filter changed", want)
		}
	}
	wantError(t, newFilter[int, uint8](t, 1).Merge(nil), filter.ErrInvalid, "nil")
}

func TestMergeWithItself(t *testing.T) {
	f := newFilter[int, uint32](t, 1000)
	fill(t, f, span(0, 400))
	if must(t, f.MergeUnique(f)); f.Len() != 400 {
		t.Errorf("the union has %d keys", f.Len())
	}
	if must(t, f.Merge(f)); f.Len() != 800 || f.Count(7) != 2 {
		t.Errorf("the sum has %d keys", f.Len())
	}
	if wantError(t, f.Merge(f), filter.ErrFull, "800"); f.Len() != 800 || f.Rejected() != 0 {
		t.Errorf("a failed merge left %d keys", f.Len())
	}
}

func TestMergeFillsToCapacity(t *testing.T) {
	const n = 100_000
	a, b := newFilter[int, uint8](t, n), newFilter[int, uint8](t, n)
	fill(t, a, span(0, n/2))
	fill(t, b, span(n/2, n/2))
	must(t, a.Merge(b))
	wantAll(t, a, span(0, n))
}

func TestFiltersThatCannotMergeAreNotEqualAndDoNotIntersect(t *testing.T) {
	f, zero := newFilter[string, uint16](t, 100), new(filter.Filter[string, uint16])
	for _, other := range []*filter.Filter[string, uint16]{newFilter[string, uint16](t, 1000), newFilter[string, uint16](t, 100, sipHasher(1))} {
		if wantError(t, f.Intersect(other), filter.ErrIncompatible); f.Equal(other) {
			t.Error("they are equal")
		}
	}
	if wantError(t, f.Intersect(nil), filter.ErrInvalid); f.Equal(nil) || f.Equal(zero) || zero.Equal(f) || !zero.Equal(zero.Clone()) {
		t.Error("Equal is wrong about nil or a zero Filter")
	}
}

func TestMergeAdvisesResizingOnlyIfThatCanHelp(t *testing.T) {
	src := newFilter[int, uint16](t, 1000, filter.WithAutoResize())
	_, err := src.InsertBatch(span(0, 3500))
	must(t, err)
	wantError(t, newFilter[int, uint16](t, 1000).Merge(src), filter.ErrFull, "call Resize first")
	err = src.Merge(src)
	if wantError(t, err, filter.ErrFull); strings.Contains(err.Error(), "Resize") {
		t.Errorf("%q advises resizing a filter that is at its limit", err)
	}
}
