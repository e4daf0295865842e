package filter_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func TestGrowingStaysWithinMaxBytes(t *testing.T) {
	const limit = 100_000
	g := newGrowing(t, 0, 0.001, filter.WithMaxBytes(limit))
	var stored [3][]int
	together(len(stored), func(worker int) {
		for _, key := range span(worker<<20, 20_000) {
			err := g.Insert(key)
			if err == nil {
				stored[worker] = append(stored[worker], key)
			}
			if err != nil && !errors.Is(err, filter.ErrFull) || g.Bytes() > limit {
				t.Errorf("an insert gave %v, in %v", err, g)
				return
			}
		}
	})
	for _, keys := range stored {
		wantAll(t, g, keys)
	}
	if s := g.Stats(); s.Bytes < limit*85/100 || s.Rejected != 60_000-s.Len || s.FalsePositiveRate > 0.001 {
		t.Errorf("it ended as %v", s)
	}

	data := marshal(t, g)
	must(t, g.UnmarshalBinary(data))
	limited, err := filter.ReadGrowing[int](bytes.NewReader(data), filter.WithMaxBytes(g.Bytes()))
	must(t, err)
	for _, f := range []*filter.Growing[int]{g.Clone(), limited, g} {
		_, err := f.InsertBatch(span(-50_000, 50_000))
		wantError(t, err, filter.ErrFull, "WithMaxBytes")
	}
	unlimited, err := filter.ReadGrowing[int](bytes.NewReader(data))
	must(t, err)
	fill(t, unlimited, span(-50_000, 50_000))
	_, err = filter.ReadGrowing[int](bytes.NewReader(data), filter.WithMaxBytes(limit/2))
	wantError(t, err, filter.ErrIncompatible, "WithMaxBytes")
}

func TestGrowingCloneIsIndependent(t *testing.T) {
	fourTiers := golden{name: "v1-growing-four-tiers"}.contents(t)
	g, err := filter.ReadGrowing[string](bytes.NewReader(fourTiers))
	must(t, err)
	for g.Insert("one key") == nil {
	}
	fourTiers = marshal(t, g)
	clone := g.Clone()
	if clone.Stats() != g.Stats() || !bytes.Equal(marshal(t, clone), fourTiers) {
		t.Errorf("%v was cloned as %v", g, clone)
	}
	for clone.DeleteBatch(words(0, 300)); clone.Delete("one key"); {
	}
	if clone.Compact(); !bytes.Equal(marshal(t, g), fourTiers) || clone.Len() != 0 {
		t.Errorf("emptying the clone left %v and %v", g, clone)
	}
	if zero := new(filter.Growing[int]).Clone(); !errors.Is(zero.Insert(1), filter.ErrInvalid) {
		t.Error("the clone of a zero filter is not one")
	}
}
