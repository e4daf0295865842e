//go:build !race

// Under the race detector sync.Pool drops items on purpose, so searches allocate.

package filter_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/rice"
)

func TestAConversionIsInPlace(t *testing.T) {
	f := newFilter[int, uint16](t, 2_000_000, filter.WithBloomFallback())
	fill(t, f, span(0, f.Cap()))
	taken := allocatedBy(func() {
		for key := f.Cap(); !f.Stats().Bloom; key++ {
			_ = f.Insert(key)
		}
	})
	if taken > 1<<20 {
		t.Errorf("converting %d bytes took %d more", f.Bytes(), taken)
	}
}

func encodeList(numbers []uint64, limit uint64) []byte {
	w := rice.NewWriter(uint64(len(numbers)), limit)
	w.Add(numbers...)
	return w.Bytes()
}

// This test would not end if the search had no limit.
func TestForgedListsAreRefusedWithinTheLimits(t *testing.T) {
	const buckets, fingerprints = 1 << 15, 1<<13 - 1
	const slots, limit = 4 * buckets, buckets / 2 * fingerprints
	empty := compress(t, holding(t, 0, nil, shaped(13, buckets)...))
	spread := func(count, below uint64) (numbers []uint64) {
		for i := range count {
			numbers = append(numbers, (i+1)*(i+7)*0x9e3779b97f4a7c15>>20%below)
		}
		slices.Sort(numbers)
		return numbers
	}
	for name, numbers := range map[string][]uint64{
		"an entry for every slot":   spread(slots, limit),
		"crowded into few buckets":  spread(slots*3/4, limit/4),
		"nine copies of each":       slices.Sorted(slices.Values(slices.Repeat(spread(slots/10, limit), 9))),
		"nothing but copies of one": make([]uint64, slots/2),
	} {
		list := encodeList(numbers, limit)
		data := withBody(forged(empty, 64, word(uint64(len(numbers)))...), []uint64{2, uint64(len(list))}, list...)
		var err error
		taken := allocatedBy(func() { _, err = filter.Read[int, uint32](bytes.NewReader(data)) })
		if wantError(t, err, filter.ErrCorrupt, "do not fit"); taken > 8*uint64(len(data))+1<<20 {
			t.Errorf("%s: %d bytes took %d of memory", name, len(data), taken)
		}
	}
}
