package rice

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAListComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit := max(1, rapid.Uint64().Draw(t, "limit"), math.MaxUint64>>rapid.IntRange(0, 64).Draw(t, "shift"))
		numbers := rapid.SliceOfN(rapid.Uint64Range(0, limit-1), 0, 500).Draw(t, "numbers")
		slices.Sort(numbers)
		count := uint64(len(numbers))
		w := NewWriter(count, limit)
		w.Add(numbers...)
		data := w.Bytes()
		r := NewReader(data, count, limit)
		if got := slices.Collect(r.All); !slices.Equal(got, numbers) || !r.Complete() || uint64(len(data)) > MaxBytes(count, limit) {
			t.Fatalf("%d bytes were read as %v", len(data), got)
		}
	})
}

func FuzzReader(f *testing.F) {
	f.Add([]byte{0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 7}, uint64(9), uint64(1000))
	f.Add([]byte{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}, uint64(1), uint64(math.MaxUint64))
	f.Fuzz(func(t *testing.T, data []byte, count, limit uint64) {
		r := NewReader(data, count, max(limit, 1))
		got := slices.Collect(r.All)
		if !slices.IsSorted(got) || len(got) > 8*len(data) || len(got) > 0 && got[len(got)-1] >= max(limit, 1) || r.Complete() && uint64(len(got)) != count {
			t.Errorf("it read %v", got)
		}
	})
}
