//go:build invariants

package core

import "fmt"

// Invariants is true in a build that checks tables after their changes.
const Invariants = true

// checkedBuckets bounds the tables that are checked after every change. Larger
// ones are checked only now and then, so that filling one stays linear.
const checkedBuckets = 256

// DueForCheck reports whether a table that has just reached the given number of entries should be checked.
func (g *Geometry) DueForCheck(entries int) bool {
	return !g.IsBloom() && (g.buckets <= checkedBuckets || uint64(entries)%g.buckets == 0)
}

// checkInvariants panics if a change has dropped or doubled a fingerprint.
func (t *Table) checkInvariants() {
	if g := t.geometry; g.DueForCheck(t.entries) {
		checkCount(int(g.layout.Occupied(t.data, g.buckets)), t.entries)
	}
}

func checkCount(occupied, entries int) {
	if occupied != entries {
		panic(fmt.Sprintf("core: %d slots are occupied and the count is %d", occupied, entries))
	}
}

// CheckInvariants panics unless the table has the given number of entries. The caller must be the
// only writer.
func (t *SharedTable) CheckInvariants(entries int) {
	if t.geometry.DueForCheck(entries) {
		checkCount(t.Occupied(), entries)
	}
}
