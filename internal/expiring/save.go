package expiring

import (
	"math"
	"time"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/lockfree"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// Image returns a copy of the table, ready to be written.
func (t *Table) Image(spec format.Spec) *format.Image {
	now := t.read()
	t.Lock()
	m, data, rejected := t.advance(now), t.table.Snapshot().Data, t.Rejected()
	t.Unlock()
	start := rebase(m.start, now, now.Round(0))
	im := &format.Image{Header: format.Header{Kind: format.KindExpiring, Spec: spec, Words: []uint64{
		t.table.Occupied(data, t.base.Buckets), uint64(rejected), uint64(t.ttl), uint64(m.name), uint64(m.idle),
		uint64(start.Unix()), uint64(start.Nanosecond()), uint64(max(now.Sub(m.start), 0)),
	}}}
	im.AddTable(data)
	return im
}

// Load reads the rest of a table whose geometry, less the names, is base.
func Load(in *format.Reader, h format.Header, base *geometry.Geometry, clock func() time.Time) (*Table, error) {
	entries, rejected, ttl, name, idle := h.Words[0], h.Words[1], time.Duration(h.Words[2]), h.Words[3], h.Words[4]
	seconds, nanoseconds, into := int64(h.Words[5]), h.Words[6], time.Duration(h.Words[7])
	switch {
	case base.Width > MaxWidth || h.Capacity > base.TotalSlots() || rejected > math.MaxInt64:
		return nil, fault.Corrupt("%d slots of %d bits cannot have a capacity of %d and %d refusals", base.TotalSlots(), base.Width, h.Capacity, rejected)
	case ttl < minTTL || name >= names || idle > lives:
		return nil, fault.Corrupt("a filter with a ttl of %v cannot be %d periods past period %d", ttl, idle, name)
	case seconds < math.MinInt64/2 || seconds > math.MaxInt64/2 || nanoseconds >= uint64(time.Second) || into < 0 || into > (ttl-1)/periods:
		return nil, fault.Corrupt("a period cannot begin at %d s and %d ns, and have run for %v", seconds, nanoseconds, into)
	}
	wide := base.Widened(nameBits)
	if base.Buckets > sizing.Limit(wide.Shape) {
		return nil, fault.Incompatible("the stored filter has %d buckets, and needs a 64-bit platform", base.Buckets)
	}
	data, err := in.Table(wide.Layout, base.Buckets, entries)
	if err == nil {
		err = in.End()
	}
	if err != nil {
		return nil, err
	}
	t := newTable(base, ttl, clock)
	if err := t.fill(data); err != nil {
		return nil, err
	}
	now := t.read()
	start := rebase(time.Unix(seconds, int64(nanoseconds)), now.Round(0), now)
	// The saver's clock was ahead. The system's cannot cover the same ground twice, so it
	// may go on from here; a user's may have gone back, and must first catch up.
	if clock == nil && now.Sub(start) < into {
		start = now.Add(-into)
	}
	// Where the sweep stood is not saved, so the first write does all of it.
	t.written, t.swept = t.newMoment(start, uint32(name), 0), -t.groups()
	t.now.Store(t.newMoment(start, uint32(name), uint32(idle)))
	t.rejected.Store(int64(min(rejected, math.MaxInt)))
	t.advance(now)
	return t, nil
}

func (t *Table) fill(data []byte) error {
	var counts [names]int64
	var c bucket.Contents
	for b := range t.base.Buckets {
		t.table.Read(&c, data, t.table.Start(b))
		for _, slot := range c[:t.base.Slots] {
			if slot != 0 && slot&t.base.Largest() == 0 {
				return fault.Corrupt("a slot of bucket %d has a period and no fingerprint", b)
			}
			counts[slot>>t.base.Width] += int64(min(slot, 1))
		}
	}
	for name, n := range counts {
		t.entries[name].Store(n)
	}
	t.table.Fill(lockfree.Contents{Data: data})
	return nil
}
