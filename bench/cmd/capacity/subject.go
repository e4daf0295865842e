package main

import (
	"fmt"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/pairing"
)

type layout struct {
	slots      int
	semiSorted bool
}

func (l layout) String() string {
	if l.semiSorted {
		return "semi-sorted"
	}
	return fmt.Sprintf("%d slots", l.slots)
}

var (
	plainLayouts = []layout{{slots: 2}, {slots: 4}, {slots: 8}}
	layouts      = []layout{{slots: 2}, {slots: 4}, {slots: 4, semiSorted: true}, {slots: 8}}
	pairings     = []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}
)

// A subject is a table on trial. It is given the most keys that New would ever
// plan for it, so that it stands for every capacity that leads to this table.
type subject struct {
	layout
	pairing pairing.Pairing
	width   int
	buckets uint64
}

func (s subject) String() string {
	return fmt.Sprintf("%v, %s, %d bits, %d buckets", s.layout, s.pairing.Name(), s.width, s.buckets)
}

// A trial is a subject's filter and a supply of keys, none of which repeats.
type trial struct {
	*filter.Filter[uint64, uint32]
	chunk []uint64
	next  uint64
}

func (s subject) newTrial() *trial {
	opts := []filter.Option{
		filter.WithPairing(s.pairing), filter.WithBucketSize(s.slots),
		filter.WithFingerprintBits(s.width), filter.WithBuckets(int(s.buckets)),
	}
	if s.semiSorted {
		opts = append(opts, filter.WithSemiSorting())
	}
	// Each subject starts somewhere else, so that their trials are independent.
	var start uint64
	for _, c := range s.String() {
		start = mix.Uint64(start + uint64(c))
	}
	return &trial{side.Must(filter.New[uint64, uint32](0, opts...)), make([]uint64, keys.Chunk), start}
}

// fill empties the filter, and returns how many of n new keys go in before one
// is refused.
func (t *trial) fill(n int) int {
	t.Reset()
	for t.Len() < n {
		chunk := t.chunk[:min(len(t.chunk), n-t.Len())]
		for i := range chunk {
			chunk[i] = mix.Uint64(t.next + uint64(i))
		}
		t.next += uint64(len(chunk))
		if _, err := t.InsertBatch(chunk); err != nil {
			break
		}
	}
	return t.Len()
}
