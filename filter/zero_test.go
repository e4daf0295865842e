package filter_test

import (
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func TestZeroFiltersAreEmptyAndRefuseKeys(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f := k.zero()
		f.Reset()
		if f.Len() != 0 || f.FalsePositiveRate() != 0 || f.Contains("a") || slices.Contains(f.ContainsBatch(nil, sampleKeys), true) {
			t.Error("it is not empty")
		}
		_, err := f.MarshalBinary()
		wantError(t, err, filter.ErrInvalid, "zero value")
		if k.name == "Rotating" {
			wantPanic(t, "zero value", func() { _, _ = insertInto(f, sampleKeys) })
			return
		}
		for _, keys := range [][]string{sampleKeys, sampleKeys[:1]} {
			_, err = insertInto(f, keys)
			wantError(t, err, filter.ErrInvalid, "zero value")
			if d, ok := f.(interface{ DeleteBatch([]string) int }); ok && d.DeleteBatch(keys) != 0 {
				t.Error("it deleted a key")
			}
		}
	})
	var (
		f filter.Filter[int, uint8]
		c filter.Concurrent[int, uint8]
		m filter.Mapped[int, uint8]
	)
	if f.Plan() != (filter.Plan{}) || c.Plan() != f.Plan() || m.Plan() != f.Plan() || c.Snapshot().Clone().Cap() != 0 ||
		f.LoadFactor()+c.LoadFactor() != 0 || f.Count(1)+c.Count(1)+m.Count(1) != 0 || m.Close() != nil {
		t.Error("a zero filter has a plan, a load or a count")
	}
}
