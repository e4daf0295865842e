package expiring

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// checkInvariants panics if a slot has a tag but no fingerprint, or an entry is alive twice.
func (t *Table) checkInvariants() {
	if !t.Geometry().DueForCheck(t.Len() + 1) {
		return
	}
	t.writers.WithAllLocks(func() {
		s, alive := t.state.Load(), make(map[core.Entry]bool)
		var c bucket.Contents
		for b := range s.geometry.Buckets() {
			s.table.ReadBucket(&c, b)
			for _, slot := range c[:s.slots] {
				if slot == 0 || t.hasTagIn(slot, s.deadTags(t.groupBase(b))) {
					continue
				}
				e := core.Entry{FP: slot & (1<<t.width - 1)}
				if e.First = min(b, s.geometry.Alternate(b, e.FP)); e.FP == 0 || alive[e] {
					panic(fmt.Sprintf("expiring: slot %#x of bucket %d has no fingerprint, or is a second copy", slot, b))
				}
				alive[e] = true
			}
		}
	})
}
