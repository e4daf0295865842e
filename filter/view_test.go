//go:build linux || darwin

package filter_test

import (
	"bytes"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/guardtest"
)

// A write, or a read past either end, would crash this test.
func TestAViewStaysWithinItsBytesAndNeverWrites(t *testing.T) {
	page, asked := guardtest.Page(t), words(0, 300)
	for i, shape := range bucket.Shapes() {
		opts := shaped(shape.Width, 2+2*(i%5), filter.WithBucketSize(shape.Slots))
		if shape.SemiSorted {
			opts = append(opts, filter.WithSemiSorting())
		}
		f := newFilter[string, uint32](t, 0, opts...)
		_, _ = f.InsertBatch(asked) // as many as fit
		saved := marshal(t, f)
		for _, at := range []int{0, 1 + i%7, len(page) - len(saved), len(page) - len(saved) + 1 + i%9} {
			must(t, unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE))
			data := page[at:][:copy(page[at:], saved)]
			must(t, unix.Mprotect(page, unix.PROT_READ))
			m, err := filter.View[string, uint32](data)
			if len(data) < len(saved) {
				wantError(t, err, filter.ErrCorrupt, "truncated")
				continue
			}
			must(t, err)
			for i, found := range m.ContainsBatch(nil, asked) {
				if key := asked[i]; found != f.Contains(key) || found != m.Contains(key) || found != m.ContainsHashed(m.Hash(key)) || m.Count(key) != f.Count(key) {
					t.Fatalf("%+v at %d is wrong about %s", shape, at, key)
				}
			}
			if m.Clone().Reset(); !bytes.Equal(marshal(t, m), saved) || m.Close() != nil || !bytes.Equal(data, saved) {
				t.Fatalf("%+v at %d saves differently, or lost its bytes on Close", shape, at)
			}
		}
	}
}

func TestAViewChecksAllItsBytes(t *testing.T) {
	_, data := kinds[0].sample(t)
	flipped := slices.Clone(data)
	flipped[len(data)-20] ^= 1
	for _, damaged := range [][]byte{nil, flipped, append(slices.Clone(data), 0)} {
		_, err := filter.View[string, uint32](damaged)
		wantError(t, err, filter.ErrCorrupt)
	}
}
