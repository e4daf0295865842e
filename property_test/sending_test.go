package property_test

import (
	"bytes"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

// drawContents makes a filter and gives it a run of keys, some of them several times, until it may have refused many.
func drawContents[T any](t *rapid.T, s setup[T], opts ...filter.Option) *filter.Filter[T, uint32] {
	f, err := filter.New[T, uint32](0, s.options(opts...)...)
	must(t, err)
	first, copies := rapid.Uint64Range(0, 30).Draw(t, "first key"), rapid.SampledFrom([]int{1, 1, 1, 2, 9, 40}).Draw(t, "copies")
	percent := rapid.SampledFrom([]int{0, 3, 50, 80, 90, 96, 150}).Draw(t, "percent of the slots")
	for _, key := range s.keys(first, slotsOf(f.Plan())*percent/100/copies) {
		for range copies {
			_ = f.Insert(key) // It may be full.
		}
	}
	return f
}

func viaCompressedForm[T any](t fataler, s setup[T], f *filter.Filter[T, uint32]) *filter.Filter[T, uint32] {
	var out bytes.Buffer
	_, err := f.WriteCompressed(&out)
	if must(t, err); out.Len() > len(marshal(t, f))+4 {
		t.Fatalf("%v takes %d bytes, and %d when compressed", f, len(marshal(t, f)), out.Len())
	}
	loaded, err := filter.Read[T, uint32](&out, filter.WithHasher(s.hasher), filter.WithPairing(s.pairing))
	if must(t, err); !loaded.Equal(f) || loaded.Stats() != f.Stats() {
		t.Fatalf("%v came back as %v", f, loaded)
	}
	return loaded
}

func TestDiffsKeepACompressedCopyEqual(t *testing.T) { forEachKeyType(t, sent, sent, sent) }

func sent[T any](t *rapid.T, s setup[T]) {
	if !s.savable() {
		t.Skip("the hasher holds in this process only")
	}
	buckets := s.drawBuckets(t, 150)
	current := drawContents(t, s, buckets, drawAutoResize(t))
	receiver := viaCompressedForm(t, s, current)
	for range 3 {
		next := drawContents(t, s, buckets, drawAutoResize(t))
		var diff bytes.Buffer
		_, err := next.WriteDiff(&diff, current)
		must(t, err)
		must(t, receiver.ApplyDiff(bytes.NewReader(diff.Bytes())))
		if !receiver.Equal(next) || receiver.Plan() != next.Plan() || receiver.Len() != next.Len() {
			t.Fatalf("the diff gave %v, not %v", receiver, next)
		}
		for _, key := range s.keys(0, 60) {
			if receiver.Count(key) != next.Count(key) || receiver.Contains(key) != next.Contains(key) {
				t.Fatalf("the answers for %v differ", key)
			}
		}
		if err := receiver.ApplyDiff(&diff); errors.Is(err, filter.ErrAlreadyApplied) == next.Equal(current) {
			t.Fatalf("applying it again gave %v", err)
		}
		current = viaCompressedForm(t, s, receiver)
	}
}

func TestEveryTableSurvivesCompression(t *testing.T) {
	t.Parallel()
	forEachTable(t, func(t *testing.T, s setup[uint64]) {
		f, err := filter.New[uint64, uint32](0, s.options(filter.WithBuckets(int(s.pairing.Fit(20))))...)
		must(t, err)
		for _, n := range []int{slotsOf(f.Plan()) / 2, 2 * slotsOf(f.Plan())} {
			_, _ = f.InsertBatch(s.keys(uint64(n), n)) // until it is full
			viaCompressedForm(t, s, f)
		}
	})
}
