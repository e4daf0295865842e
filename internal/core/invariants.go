//go:build invariants

package core

import "fmt"

// checkedBuckets bounds the tables that are checked after every change. Larger
// ones are checked only now and then, so that filling one stays linear.
const checkedBuckets = 256

// checkInvariants panics if a change has dropped or doubled a fingerprint.
func (t *Table) checkInvariants() {
	if t.geometry.buckets > checkedBuckets && uint64(t.entries)%t.geometry.buckets != 0 {
		return
	}
	if occupied := t.geometry.layout.Occupied(t.data, t.geometry.buckets); occupied != uint64(t.entries) {
		panic(fmt.Sprintf("core: %d slots are occupied and Len is %d", occupied, t.entries))
	}
}
