package expiring

import "github.com/cuckoo/cuckoo/internal/bucket"

// groupBuckets is the least that is swept at once.
const groupBuckets = 16

func (t *Table) groups() int64 { return int64((t.base.Buckets() + groupBuckets - 1) / groupBuckets) }

// settle readies the table for writes in the latest period. The caller holds the lock.
//
// A group that is swept in some period is swept again before any write in the fourth
// after it, which is the first that takes the epoch of an entry that was spared.
func (t *Table) settle() {
	m := t.now.Load()
	due := m.due.Load()
	if owed := int64(m.idle)*t.third + due - t.swept; owed > 0 {
		t.sweep(min(owed, t.groups()), m)
		t.swept = due
	}
	if m.idle == 0 {
		return
	}
	for i := range m.idle {
		t.entries[(m.epoch+1+i)%epochs].Store(0)
	}
	t.written, t.swept = t.newClockState(m.start, (m.epoch+m.idle)%epochs, 0), due
	for { // A reader may have seen a later period meanwhile.
		latest, next := t.now.Load(), t.written
		if latest != m {
			next = t.newClockState(latest.start, next.epoch, latest.idle-m.idle)
		}
		if t.now.CompareAndSwap(latest, next) {
			return
		}
	}
}

// sweep removes what is dead at m from the next so many groups.
func (t *Table) sweep(groups int64, m *clockState) {
	first := uint64(t.cursor) * groupBuckets
	t.cursor = (t.cursor + groups) % t.groups()
	if t.count(^m.alive) == 0 {
		return
	}
	if groups == t.groups() && t.count(m.alive) == 0 {
		t.table.Clear()
		return
	}
	var c, dead bucket.Contents
	for ; groups > 0; groups-- {
		for b := first; b < min(first+groupBuckets, t.base.Buckets()); b++ {
			t.table.ReadBucket(&c, b)
			n := 0
			for _, slot := range c[:t.shape.Slots] {
				if dead[n%len(dead)] = slot; !t.living(slot, m) {
					n += int(min(slot, 1))
				}
			}
			if n > 0 {
				t.table.Replace(b, 0, dead[:n]...)
			}
		}
		if first += groupBuckets; first >= t.base.Buckets() {
			first = 0
		}
	}
}
