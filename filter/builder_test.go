package filter_test

import (
	"bytes"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func TestABuilderGivesWhatBuildDoes(t *testing.T) {
	b, err := filter.NewBuilder[int, uint16](filter.WithFalsePositiveRate(0.001))
	must(t, err)
	for _, set := range [][2]int{{0, 1}, {3000, 3000}, {2_000_000, 90_000}, {500, 7}, {200_000, 200_000}} {
		b.Reset()
		n, distinct, added := set[0], set[1], 0
		check := func() {
			f, err := b.Build()
			must(t, err)
			if want := built(t, repeating(added, distinct), filter.WithFalsePositiveRate(0.001)); !bytes.Equal(marshal(t, f), marshal(t, want)) {
				t.Fatalf("after %d of %v keys it built %v, not %v", added, set, f, want)
			}
		}
		for key := range repeating(n, distinct) {
			b.Add(key)
			if added++; added == n/10 || added == n/2 {
				check()
			}
		}
		check()
		check()
	}
}

func TestABuilderReusesItsMemory(t *testing.T) {
	const n = 1_000_000
	b, err := filter.NewBuilder[int, uint16]()
	must(t, err)
	add := func() {
		for key := range n {
			b.Add(key)
		}
	}
	first := allocatedBy(add)
	b.Reset()
	if again := allocatedBy(add); first > 11*n || again > n/20 {
		t.Errorf("%d keys took %d bytes, and %d after Reset", n, first, again)
	}
}

func TestABuilderRefusesWhatBuildDoes(t *testing.T) {
	_, err := filter.NewBuilder[int, uint8](filter.WithFingerprintBits(9))
	wantError(t, err, filter.ErrInvalid)
	var zero filter.Builder[int, uint8]
	zero.Add(1)
	zero.Reset()
	_, err = zero.Build()
	wantError(t, err, filter.ErrInvalid, "NewBuilder")
}
