package main

import (
	"fmt"
	"slices"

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

// packedLayouts returns a layout for each bucket size on trial.
func (r run) packedLayouts() (all []layout) {
	for _, slots := range r.slots {
		all = append(all, layout{slots: slots})
	}
	return all
}

// layouts adds the semi-sorted layout, if 4 slots are on trial.
func (r run) layouts() []layout {
	all := r.packedLayouts()
	if i := slices.Index(r.slots, 4); i >= 0 {
		all = slices.Insert(all, i+1, layout{slots: 4, semiSorted: true})
	}
	return all
}

var pairings = []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}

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
