package simd

import (
	"bytes"
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A prefetch has no visible effect, so this checks that its loop ends, faults on no address and
// writes nothing. CI also runs it on emulated arm64.
func TestPrefetchingChangesNothing(t *testing.T) {
	layout := bucket.LayoutOf(bucket.Shape{Slots: 4, Width: 13})
	data := bytes.Repeat([]byte{7}, int(layout.Bytes(BlockSize))+bucket.Padding)
	want := bytes.Clone(data)
	var b Block
	for i := range uint64(BlockSize) {
		b.First[i], b.Second[i] = i, BlockSize-1-i
	}
	for _, b.Len = range []int{1, 13, BlockSize} {
		before := b
		Prefetch(&b, layout, data)
		b.Sink = before.Sink
		if b != before || !bytes.Equal(data, want) {
			t.Errorf("prefetching %d keys changed the block or the table", b.Len)
		}
	}
	PrefetchAddresses(nil)
	PrefetchAddresses([]uintptr{0, 1, ^uintptr(0)})
}
