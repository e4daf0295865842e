package bucket

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// randomTable returns a table in which about four slots in five are in use.
func randomTable(l *Layout, buckets uint64) []byte {
	data, r := make([]byte, l.Bytes(buckets)+Padding), rand.New(rand.NewPCG(1, 1))
	for b := range buckets {
		for range l.Slots {
			if r.IntN(5) > 0 {
				l.Replace(data, b*l.Stride, 0, 1+r.Uint32N(l.MaxFingerprint()))
			}
		}
	}
	return data
}

func TestCopyKeepsEachBucketsFingerprints(t *testing.T) {
	const buckets = 17
	inUse := func(l *Layout, data []byte, b uint64) []uint32 {
		var c Contents
		l.Read(&c, data, b*l.Stride)
		return slices.DeleteFunc(c[:], func(fp uint32) bool { return fp == 0 })
	}
	shapes := Shapes()
	for _, shape := range shapes {
		from := LayoutOf(shape)
		src := randomTable(from, buckets)
		for _, other := range shapes {
			if other.Width != shape.Width || other.Slots <= shape.Slots || other.SemiSorted {
				continue
			}
			to, dst := LayoutOf(other), make([]byte, other.Bytes(buckets)+Padding)
			from.CopyTo(to, dst, src, buckets)
			for b := range uint64(buckets) {
				want, got := inUse(from, src, b), inUse(to, dst, b)
				if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
					t.Fatalf("from %+v to %+v, bucket %d is %v, want %v", shape, other, b, got, want)
				}
			}
			if slices.Max(dst[other.Bytes(buckets):]) != 0 {
				t.Fatalf("from %+v to %+v, the padding was written to", shape, other)
			}
		}
	}
}

func TestPushEvictsTheOldestAndTouchesNoOtherBucket(t *testing.T) {
	const buckets = 10
	r := rand.New(rand.NewPCG(2, 2))
	for _, shape := range Shapes() {
		l := LayoutOf(shape)
		data := randomTable(l, buckets)
		read := func() (all [buckets][]uint32) {
			for b := range all {
				var c Contents
				l.Read(&c, data, uint64(b)*l.Stride)
				all[b] = c[:l.Slots]
			}
			return all
		}
		for i := range uint64(4 * buckets) {
			b, fp, want := i%buckets, 1+r.Uint32N(l.MaxFingerprint()), read()
			var evicted uint32
			switch {
			case l.OneWord:
				var change uint64
				change, evicted = l.Lanes.Push(Load(data, b*l.Stride), fp)
				Flip(data, b*l.Stride, change)
			case l.SemiSorted:
				evicted = l.PushSorted(data, b*l.Stride, fp, r.Uint32())
			case !l.Replace(data, b*l.Stride, 0, fp):
				evicted = l.ShiftIn(data, b*l.Stride, fp)
			}
			at := slices.Index(want[b], evicted)
			switch full := !slices.Contains(want[b], 0); {
			case at < 0 || full != (evicted != 0):
				t.Fatalf("%+v: %d came out of %v", shape, evicted, want[b])
			case l.SemiSorted:
				want[b][at] = fp
				slices.Sort(want[b])
			case full:
				want[b] = append(want[b][1:], fp)
			default:
				want[b][at] = fp
			}
			if got := read(); !reflect.DeepEqual(got, want) || slices.Max(data[l.Bytes(buckets):]) != 0 {
				t.Fatalf("%+v: pushing %d into bucket %d gave %v, want %v", shape, fp, b, got, want)
			}
		}
	}
}

// BenchmarkCopy leaves out the page faults of a new table, which a resize also pays for.
func BenchmarkCopy(b *testing.B) {
	const buckets = 1 << 20
	for _, shapes := range [][2]Shape{
		{{4, 13, false}, {5, 13, false}},
		{{15, 13, false}, {16, 13, false}},
		{{4, 17, true}, {5, 17, false}},
	} {
		b.Run(fmt.Sprint(shapes), func(b *testing.B) {
			from, to := LayoutOf(shapes[0]), LayoutOf(shapes[1])
			src, dst := randomTable(from, buckets), make([]byte, to.Bytes(buckets)+Padding)
			for b.Loop() {
				clear(dst)
				from.CopyTo(to, dst, src, buckets)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*buckets*from.Slots), "ns/slot")
		})
	}
}
