//go:build interleave

package atomics

import "testing"

// Three loads against four stores can go C(7,3) ways, and here each shows
// the reader something else.
func TestEveryOrderIsTriedOnce(t *testing.T) {
	seen := map[[3]uint64]bool{}
	orders, _ := Explore(func() (func() bool, func()) {
		var n Uint64
		return func() bool {
				seen[[3]uint64{n.Load(), n.Load(), n.Load()}] = true
				return true
			}, func() {
				for range 4 {
					n.Add(1)
				}
			}
	})
	if orders != 35 || len(seen) != 35 {
		t.Errorf("%d orders had %d outcomes, want 35", orders, len(seen))
	}
}

// A token passes from one cell to another, and is in one of them throughout.
func TestOnlyAReaderThatGoesAgainstTheWriterFails(t *testing.T) {
	for first, wantMiss := range []bool{false, true} {
		_, failed := Explore(func() (func() bool, func()) {
			var cells [2]Uint32
			cells[0].Store(1)
			return func() bool { return cells[first].Load() == 1 || cells[1-first].Load() == 1 },
				func() { cells[1].Store(1); cells[0].Store(0) }
		})
		if (failed != nil) != wantMiss {
			t.Errorf("reading cell %d first: the order that failed is %v", first, failed)
		}
	}
}
