package expiring

import (
	"fmt"
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// checkInvariants panics if a slot has a tag but no fingerprint, or an entry is alive twice. It leaves out a filter
// with a user's pairing, which could notice the extra calls.
func (t *Table) checkInvariants() {
	if g := t.Geometry(); g.HasCustomPairing() || !g.DueForCheck(t.Len()+1) {
		return
	}
	t.writers.WithAllLocks(func() {
		s := t.state.Load()
		alive := func(b uint64) (fingerprints bucket.Contents, n int) {
			s.table.ReadBucket(&fingerprints, b)
			for _, slot := range fingerprints[:s.slots] {
				if slot != 0 && !t.hasTagIn(slot, s.deadTags(t.groupBase(b))) {
					fingerprints[n], n = slot&(1<<t.width-1), n+1
				}
			}
			return fingerprints, n
		}
		for b := range s.geometry.Buckets() {
			here, n := alive(b)
			for i, fp := range here[:n] {
				alternate := s.geometry.Alternate(b, fp)
				there, m := alive(alternate)
				if fp == 0 || slices.Contains(here[:i], fp) || alternate != b && slices.Contains(there[:m], fp) {
					panic(fmt.Sprintf("expiring: bucket %d has an entry without a fingerprint, or a second copy of %#x", b, fp))
				}
			}
		}
	})
}
