package property_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func TestGrowingStateMachine(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) { growingMachine(t, drawSetup(t, integerKinds)) })
}

func growingMachine(t *rapid.T, s setup[uint64]) {
	opts := []filter.Option{filter.WithHasher(s.hasher), filter.WithPairing(s.pairing), filter.WithBucketSize(s.layout.Slots)}
	if s.layout.SemiSorted {
		opts = append(opts, filter.WithSemiSorting())
	}
	// High rates make the strangers that Delete must not mistake.
	rate := rapid.SampledFrom([]float64{0.5, 0.01, 1e-6}).Draw(t, "rate")
	g, err := filter.NewGrowing[uint64](rapid.IntRange(0, 100).Draw(t, "initial"), rate, opts...)
	must(t, err)
	m, next := newModel[uint64](), uint64(0)

	// inserted records a batch, which only copies of one hash may cut short.
	inserted := func(keys []uint64, n int, err error) {
		if m.add(keys[:n]...); err != nil && (!errors.Is(err, filter.ErrTooManyCopies) || g.Count(keys[n]) < s.layout.Slots) {
			t.Fatalf("insert failed with %v", err)
		}
	}
	flood := func(t *rapid.T) {
		if len(m.stored) > 9000 {
			t.Skip("large enough")
		}
		keys := s.keys(next, 3000)
		n, err := g.InsertBatch(keys)
		next += 3000
		inserted(keys, n, err)
	}
	t.Repeat(map[string]func(*rapid.T){
		"flood": flood,
		"clone": func(t *rapid.T) {
			clone := g.Clone()
			sameBytes(t, g, clone)
			g = clone
		},
		"compact": func(t *rapid.T) {
			before := g.Bytes()
			if g.Compact(); g.Bytes() > before {
				t.Fatalf("Compact took it from %d to %d bytes", before, g.Bytes())
			}
		},
		"repeat": func(t *rapid.T) {
			keys := slices.Repeat(s.keys(rapid.Uint64Range(0, next).Draw(t, "key"), 1), rapid.IntRange(1, 20).Draw(t, "copies"))
			n, err := g.InsertSeq(slices.Values(keys))
			inserted(keys, n, err)
		},
		"insert unique": func(t *rapid.T) {
			key := s.key(rapid.Uint64Range(0, 2*next).Draw(t, "key"))
			present := g.Contains(key)
			if added, err := g.InsertUnique(key); err != nil || added == present {
				t.Fatalf("InsertUnique gave %v, %v when Contains gave %v", added, err, present)
			} else if added {
				m.add(key)
			}
		},
		"delete": func(t *rapid.T) {
			keys := m.take(t, 2000)
			if n := g.DeleteBatch(keys); n != len(keys) {
				t.Fatalf("DeleteBatch found %d of %d", n, len(keys))
			}
		},
		"": func(t *rapid.T) {
			if g.Len() != len(m.stored) || g.FalsePositiveRate() > rate {
				t.Fatalf("Len is %d of %d, and the rate %v", g.Len(), len(m.stored), g.FalsePositiveRate())
			}
		},
	})
	m.check(t, g)
	sent, err := filter.ReadGrowing[uint64](bytes.NewReader(drawSavedForm(t, g)), append(opts, filter.WithMaxBytes(1<<30))...)
	must(t, err)
	if m.check(t, sent); sent.Len() != g.Len() || sent.Cap() != g.Cap() {
		t.Fatalf("%v came back as %v", g, sent)
	}

	loaded, err := filter.ReadGrowing[uint64](bytes.NewReader(marshal(t, g)), opts...)
	must(t, err)
	for _, f := range []*filter.Growing[uint64]{g, loaded} {
		_, _ = f.InsertBatch(s.keys(next, 2000)) // a weak hasher may stop it
	}
	sameBytes(t, g, loaded)
}
