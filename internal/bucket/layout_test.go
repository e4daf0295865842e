package bucket

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// Every layout must act as plain slices of fingerprints do. Nine buckets start
// at every place in a byte, and near misses provoke the borrows between lanes.
func TestLayoutsMatchSlices(t *testing.T) {
	for _, shape := range Shapes() {
		t.Run(fmt.Sprintf("%+v", shape), func(t *testing.T) {
			const buckets = 9
			l, r := LayoutOf(shape), rand.New(rand.NewPCG(1, 1))
			data := make([]byte, shape.Bytes(buckets)+Padding)
			var want [buckets]Contents
			top, some := shape.MaxFingerprint(), 1+r.Uint32N(shape.MaxFingerprint())
			values := []uint32{0, 0, 1, 2, top, top - 1, top/2 + 1, top/2 + 2, some, max(some^1, 1)}
			for range 1500 {
				b, other := r.Uint64N(buckets), r.Uint64N(buckets)
				from, to := values[r.IntN(len(values))], values[r.IntN(len(values))]
				slots := want[b][:shape.Slots]
				i := slices.Index(slots, from)
				if l.Replace(data, b*l.Stride, from, to) != (i >= 0) {
					t.Fatalf("replacing %d in %v", from, slots)
				}
				if i >= 0 {
					slots[i] = to
				}
				if shape.SemiSorted {
					slices.Sort(slots)
				}
				for b := range want {
					var got Contents
					if l.Read(&got, data, uint64(b)*l.Stride); got != want[b] {
						t.Fatalf("bucket %d is %v, want %v", b, got, want[b])
					}
				}
				count := len(slots) - len(slices.DeleteFunc(slices.Clone(slots), func(v uint32) bool { return v == from }))
				has := count > 0 || slices.Contains(want[other][:shape.Slots], from)
				if l.Count(data, b*l.Stride, from) != count || l.EitherContains(data, b*l.Stride, other*l.Stride, from) != has {
					t.Fatalf("looking for %d in %v and %v", from, slots, want[other])
				}
			}
			occupied := 0
			for _, c := range want {
				occupied += len(slices.DeleteFunc(c[:], func(v uint32) bool { return v == 0 }))
			}
			if got := l.Occupied(data, buckets); got != uint64(occupied) {
				t.Errorf("%d slots are occupied, want %d", got, occupied)
			}
			if slices.Max(data[shape.Bytes(buckets):]) != 0 {
				t.Error("the padding was written to")
			}
		})
	}
}

func TestRanksAreDense(t *testing.T) {
	for r, heads := range sharedRankTables().heads[:ranks] {
		h := uint32(heads)
		if got := rank(h&15, h>>4&15, h>>8&15, h>>12); got != uint32(r) {
			t.Fatalf("rank %d decodes to %#04x, which has rank %d", r, heads, got)
		}
	}
}
