package expiring

import (
	"math"
	"time"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// Image returns a copy of the table, ready to be written.
func (t *Table) Image(spec format.Spec) *format.Image {
	now := t.read()
	t.Lock()
	m, snapshot, rejected := t.advance(now), t.table.Snapshot(), t.Rejected()
	t.Unlock()
	start := rebase(m.start, now, now.Round(0))
	im := &format.Image{Header: format.Header{
		Kind: format.KindExpiring, Spec: spec,
		Entries: snapshot.Geometry().Layout().Occupied(snapshot.Data(), t.base.Buckets()), Rejected: uint64(rejected),
		TTL: uint64(t.ttl), Epoch: uint64(m.epoch), IdleEpochs: uint64(m.idle),
		StartSeconds: uint64(start.Unix()), StartNanoseconds: uint64(start.Nanosecond()), Elapsed: uint64(max(now.Sub(m.start), 0)),
	}}
	im.AddTable(snapshot.Data())
	return im
}

// Load reads the rest of a table whose geometry, less the epochs, is base.
func Load(in *format.Reader, h format.Header, base *core.Geometry, clock func() time.Time) (*Table, error) {
	entries, rejected, ttl, epoch, idle := h.Entries, h.Rejected, time.Duration(h.TTL), h.Epoch, h.IdleEpochs
	seconds, nanoseconds, into := int64(h.StartSeconds), h.StartNanoseconds, time.Duration(h.Elapsed)
	switch {
	case base.Shape().Width > MaxWidth || h.Capacity > base.TotalSlots() || rejected > math.MaxInt64:
		return nil, fault.Corrupt("%d slots of %d bits cannot have a capacity of %d and %d refusals", base.TotalSlots(), base.Shape().Width, h.Capacity, rejected)
	case ttl < minTTL || epoch >= epochs || idle > liveEpochs:
		return nil, fault.Corrupt("a filter with a ttl of %v cannot be %d periods past period %d", ttl, idle, epoch)
	case seconds < math.MinInt64/2 || seconds > math.MaxInt64/2 || nanoseconds >= uint64(time.Second) || into < 0 || into > (ttl-1)/periods:
		return nil, fault.Corrupt("a period cannot begin at %d s and %d ns, and have run for %v", seconds, nanoseconds, into)
	}
	wide := base.WithExtraBits(epochBits)
	if base.Buckets() > sizing.MaxBucketsFor(wide.Shape()) {
		return nil, fault.Incompatible("the stored filter has %d buckets, and needs a 64-bit platform", base.Buckets())
	}
	data, err := in.Table(wide.Layout(), base.Buckets(), entries)
	if err == nil {
		err = in.End()
	}
	if err != nil {
		return nil, err
	}
	t := newTable(base, ttl, clock)
	if err := t.fill(core.TableOver(wide, data, 0, 0)); err != nil {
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
	t.written, t.swept = t.newClockState(start, uint32(epoch), 0), -t.groups()
	t.now.Store(t.newClockState(start, uint32(epoch), uint32(idle)))
	t.rejected.Store(int64(min(rejected, math.MaxInt)))
	t.advance(now)
	return t, nil
}

func (t *Table) fill(src core.Table) error {
	var counts [epochs]int64
	var c bucket.Contents
	for b := range t.base.Buckets() {
		src.ReadBucket(&c, b)
		for _, slot := range c[:t.shape.Slots] {
			if slot != 0 && slot&t.shape.MaxFingerprint() == 0 {
				return fault.Corrupt("a slot of bucket %d has a period and no fingerprint", b)
			}
			counts[slot>>t.shape.Width] += int64(min(slot, 1))
		}
	}
	for epoch, n := range counts {
		t.entries[epoch].Store(n)
	}
	t.table.Fill(src)
	return nil
}
