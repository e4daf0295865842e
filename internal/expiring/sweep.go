package expiring

import "github.com/cuckoo/cuckoo/internal/bucket"

// groupBuckets is the least that is swept at once.
const groupBuckets = 16

func (t *Table) groups() int64 { return int64((t.base.Buckets + groupBuckets - 1) / groupBuckets) }

// settle readies the table for writes in the latest period. The caller holds the lock.
//
// A group that is swept in some period is swept again before any write in the fourth
// after it, which is the first that takes the name of an entry that was spared.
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
		t.entries[(m.name+1+i)%names].Store(0)
	}
	t.written, t.swept = t.newMoment(m.start, (m.name+m.idle)%names, 0), due
	for { // A reader may have seen a later period meanwhile.
		latest, next := t.now.Load(), t.written
		if latest != m {
			next = t.newMoment(latest.start, next.name, latest.idle-m.idle)
		}
		if t.now.CompareAndSwap(latest, next) {
			return
		}
	}
}

// sweep removes what is dead at m from the next so many groups.
func (t *Table) sweep(groups int64, m *moment) {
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
		for b := first; b < min(first+groupBuckets, t.base.Buckets); b++ {
			t.table.Contents(&c, b)
			n := 0
			for _, slot := range c[:t.base.Slots] {
				if dead[n%len(dead)] = slot; !t.living(slot, m) {
					n += int(min(slot, 1))
				}
			}
			if n > 0 {
				t.table.Replace(b, 0, dead[:n]...)
			}
		}
		if first += groupBuckets; first >= t.base.Buckets {
			first = 0
		}
	}
}
