package filter_test

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func newRotating(t *testing.T, window int, opts ...filter.Option) *filter.Rotating[int, uint32] {
	t.Helper()
	r, err := filter.NewRotating[int, uint32](window, opts...)
	must(t, err)
	return r
}

func TestRotatingRateCoversAllGenerations(t *testing.T) {
	t.Parallel()
	for _, generations := range []int{2, 4, 11} {
		const window = 30_000
		r := newRotating(t, window, filter.WithFalsePositiveRate(0.01), filter.WithGenerations(generations))
		size, n := r.Bytes(), 3*window
		r.InsertBatch(span(0, n))
		wantAll(t, r, span(n-window, window))
		wantRate(t, r, 0.01)
		if r.Len() < window*generations/(generations-1)*99/100 || r.Bytes() != size {
			t.Errorf("%d generations hold %d keys, and went from %d to %d bytes", generations, r.Len(), size, r.Bytes())
		}
	}
}

// Keys that someone chose to crowd two buckets overflow them.
func TestRotatingNeverFails(t *testing.T) {
	const window = 300
	hasher := hashing.XXH3[int](0)
	var crowd []int
	for key := 0; len(crowd) < window; key++ {
		if hasher.Hash(key)>>56 == 0 {
			crowd = append(crowd, key)
		}
	}
	r := newRotating(t, window, filter.WithPairing(neighbours{}))
	if slices.Contains(r.InsertUniqueBatch(nil, crowd), false) {
		t.Error("a new key was taken for an old one")
	}
	must(t, r.UnmarshalBinary(marshal(t, r)))
	wantAll(t, r, crowd)
	for range 4 {
		r.Rotate()
	}
	if r.Len() != 0 || slices.ContainsFunc(crowd, r.Contains) {
		t.Errorf("%d keys outlive every generation", r.Len())
	}
}

// neighbours is a valid pairing that spreads nothing.
type neighbours struct{ pairing.OddEven }

func (neighbours) Name() string { return "neighbours" }

func (neighbours) Alternate(b uint64, _ uint32, _ pairing.Table) uint64 { return b ^ 1 }

func TestRenewedKeysAreNeverMissed(t *testing.T) {
	for _, opts := range [][]filter.Option{nil, {filter.WithSemiSorting(), filter.WithGenerations(2)}} {
		r, kept := newRotating(t, 60, opts...), span(0, 20)
		r.InsertBatch(kept)
		var done atomic.Bool
		together(3, func(worker int) {
			for worker > 0 && !done.Load() {
				if slices.Contains(r.ContainsBatch(nil, kept), false) {
					t.Error("a key in the window was missed")
					return
				}
			}
			for i := 1; worker == 0 && i < 1000; i++ {
				r.InsertBatch(span(100*i, 39))
				r.InsertBatch(kept)
			}
			done.Store(true)
		})
	}
}

func TestRotatingRefusals(t *testing.T) {
	for _, window := range []int{0, -1} {
		_, err := filter.NewRotating[int, uint16](window)
		wantError(t, err, filter.ErrInvalid, "window")
	}
	for _, n := range []int{1, 0, 257} {
		_, err := filter.NewRotating[int, uint16](10, filter.WithGenerations(n))
		wantError(t, err, filter.ErrInvalid, "2 to 256")
	}
	for _, rate := range []float64{0, 1, math.NaN(), 3e-9} {
		_, err := filter.NewRotating[int, uint32](10, filter.WithFalsePositiveRate(rate))
		wantError(t, err, filter.ErrInvalid, "ask for a rate from 7.2e-09")
	}
	newRotating(t, 1_000_000, filter.WithFalsePositiveRate(7.2e-9))
	_, err := filter.NewRotating[int, uint8](1e5, filter.WithFalsePositiveRate(0.05))
	wantError(t, err, filter.ErrInvalid, "use uint16", "4 generations")
	_, err = filter.NewRotating[int, uint32](math.MaxInt)
	wantError(t, err, filter.ErrInvalid)
	_, err = filter.New[int, uint8](10, filter.WithGenerations(3))
	wantError(t, err, filter.ErrInvalid, "NewRotating")
}
