//go:build invariants

package table

import "fmt"

// checkedBuckets bounds the tables that are checked after every change. Larger
// ones are checked only now and then, so that filling one stays linear.
const checkedBuckets = 256

// checkInvariants panics if a change has dropped or doubled a fingerprint.
func (t *Table) checkInvariants() {
	if t.Buckets > checkedBuckets && uint64(t.Len)%t.Buckets != 0 {
		return
	}
	if occupied := t.Occupied(t.Data, t.Buckets); occupied != uint64(t.Len) {
		panic(fmt.Sprintf("table: %d slots are occupied and Len is %d", occupied, t.Len))
	}
}
