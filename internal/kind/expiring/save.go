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
	buffer, bases, now := core.NewSaveBuffer(t.Bytes()), make([]uint32, len(t.bases)), t.readClock()
	var s *clockState
	var pieces []core.Piece
	t.writers.WithAllLocks(func() {
		s = t.advance(now)
		pieces = buffer.Copy(s.table)
		for i := range bases {
			bases[i] = t.bases[i].Load()
		}
	})

	start := rebase(s.start, now, now.Round(0))
	im := &format.Image{Buffer: buffer, Header: format.Header{
		Kind: format.KindExpiring, Spec: spec.WithSizeOf(s.geometry), Rejected: uint64(t.writers.Rejected()), TTL: uint64(t.ttl), Epoch: uint64(s.epoch % tags),
		StartSeconds: uint64(start.Unix()), StartNanoseconds: uint64(start.Nanosecond()), Elapsed: uint64(max(now.Sub(s.start), 0)),
	}}
	// A file has no bases: its tags must all be from the last 16 epochs. So the copy is cleaned.
	for _, piece := range pieces {
		table := piece.Table()
		for group := uint64(0); group*core.GroupBuckets < piece.Buckets(); group, bases = group+1, bases[1:] {
			if s.isStale(bases[0]) {
				table.RemoveHeads(group, s.deadTags(bases[0]))
			}
		}
		data := piece.Finish()
		im.Entries += table.Geometry().Layout().Occupied(data, piece.Buckets())
		im.AddTable(data)
	}
	return im
}

// Load reads the rest of a table whose geometry, without the tags, is base.
func Load(in *format.Reader, h format.Header, base *core.Geometry, clock func() time.Time) (*Table, error) {
	entries, rejected, ttl, epoch, idle := h.Entries, h.Rejected, time.Duration(h.TTL), h.Epoch, h.IdleEpochs
	seconds, nanoseconds, elapsed := int64(h.StartSeconds), h.StartNanoseconds, time.Duration(h.Elapsed)
	switch {
	case base.Shape().Width > MaxWidth || h.Capacity > base.TotalSlots() || rejected > math.MaxInt64:
		return nil, fault.Corrupt("%d slots of %d bits cannot have a capacity of %d and %d failed inserts", base.TotalSlots(), base.Shape().Width, h.Capacity, rejected)
	case ttl < minTTL || epoch >= tags || idle > liveEpochs:
		return nil, fault.Corrupt("a filter with a TTL of %v cannot be %d epochs past epoch %d", ttl, idle, epoch)
	case seconds < math.MinInt64/2 || seconds > math.MaxInt64/2 || nanoseconds >= uint64(time.Second) || elapsed < 0 || elapsed > (ttl-1)/epochsPerTTL:
		return nil, fault.Corrupt("an epoch cannot begin at %d s and %d ns, and have run for %v", seconds, nanoseconds, elapsed)
	}
	wide := base.WithExtraBits(tagBits)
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
	t := newTable(base, ttl, clock, data, int(min(rejected, math.MaxInt)))
	if err := t.countEntries(); err != nil {
		return nil, err
	}
	now := t.readClock()
	start := rebase(time.Unix(seconds, int64(nanoseconds)), now.Round(0), now)
	// If the saver's clock was ahead, the system's clock goes on from the moment of the save.
	// A user's clock may simply have gone back, so it must first catch up.
	if clock == nil && now.Sub(start) < elapsed {
		start = now.Add(-elapsed)
	}
	t.setAllBases(uint32(epoch) - (tags - 1))
	t.state.Store(t.stateAfter(&clockState{storage: t.state.Load().storage, epoch: uint32(epoch)}, uint32(idle), start))
	t.advance(now)
	return t, nil
}

// countEntries counts the entries of a table that has just been loaded.
func (t *Table) countEntries() error {
	var counts [tags]int64
	var c bucket.Contents
	s := t.state.Load()
	for b := range s.geometry.Buckets() {
		s.table.ReadBucket(&c, b)
		for _, slot := range c[:s.slots] {
			if slot != 0 && slot&(1<<t.width-1) == 0 {
				return fault.Corrupt("a slot of bucket %d has an epoch but no fingerprint", b)
			}
			counts[t.tagOf(slot)] += int64(min(slot, 1))
		}
	}
	for tag, n := range counts {
		t.entries.Add(tag, n)
	}
	return nil
}
