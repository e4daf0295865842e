package core

import (
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// A search that began before a shrink looks at more slots than the buckets now have. Its memory
// comes from a pool, and may hold the fingerprints of any other table.
func TestASearchSeesNoLeftoversAfterAShrink(t *testing.T) {
	g := NewGeometry(bucket.Shape{Slots: 4, Width: 16}, 64, pairing.OddEven{})
	table := NewConcurrentTable(g, NewTable(g))
	if err := table.Resize(1); err != nil || table.Geometry().Shape().Slots != 2 {
		t.Fatalf("Resize gave %v and error %v", table.Geometry().Shape(), err)
	}
	c := bucket.Contents{1, 2, 3, 4}
	if (*searchedTable)(&table.Writers).ReadBucket(&c, 0); c != (bucket.Contents{}) {
		t.Errorf("an empty bucket reads as %v", c)
	}
}
