package expiring

import (
	"cmp"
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
	}
	spans, layout := core.Finish(pieces), s.table.Geometry().Layout()
	for _, span := range spans {
		im.Entries += layout.Occupied(span.Data, span.Buckets)
	}
	im.AddTable(format.Table{Layout: layout, Buckets: s.geometry.Buckets(), Entries: im.Entries}, spans...)
	return im
}

// savedTable checks a header, and returns the table that follows it. Its geometry, without the tags, is base.
func savedTable(h format.Header, base *core.Geometry) (t format.Table, err error) {
	ttl, seconds, elapsed := time.Duration(h.TTL), int64(h.StartSeconds), time.Duration(h.Elapsed)
	switch {
	case base.Shape().Width > MaxWidth || h.Capacity > base.TotalSlots() || h.Rejected > math.MaxInt64:
		return t, fault.Corrupt("%d slots of %d bits cannot have a capacity of %d and %d failed inserts", base.TotalSlots(), base.Shape().Width, h.Capacity, h.Rejected)
	case ttl < minTTL || h.Epoch >= tags || h.IdleEpochs > liveEpochs:
		return t, fault.Corrupt("a filter with a TTL of %v cannot be %d epochs past epoch %d", ttl, h.IdleEpochs, h.Epoch)
	case seconds < math.MinInt64/2 || seconds > math.MaxInt64/2 || h.StartNanoseconds >= uint64(time.Second) || elapsed < 0 || elapsed > (ttl-1)/epochsPerTTL:
		return t, fault.Corrupt("an epoch cannot begin at %d s and %d ns, and have run for %v", seconds, h.StartNanoseconds, elapsed)
	}
	wide := base.WithExtraBits(tagBits)
	if base.Buckets() > sizing.MaxBucketsFor(wide.Shape()) {
		return t, fault.Incompatible("the stored filter has %d buckets, and needs a 64-bit platform", base.Buckets())
	}
	return format.Table{Layout: wide.Layout(), Buckets: base.Buckets(), Entries: h.Entries}, nil
}

var errNoFingerprint = fault.Corrupt("a slot has an epoch but no fingerprint")

// Describe verifies the rest of a table without building it. It returns its Len when it was saved, and its Bytes.
func Describe(in *format.Reader, h format.Header, base *core.Geometry) (stats core.Stats, err error) {
	saved, err := savedTable(h, base)
	if err != nil {
		return stats, err
	}
	var slotErr error
	_, err = in.SkipTable(saved, func(slot uint32) {
		if slot&base.Shape().MaxFingerprint() == 0 {
			slotErr = errNoFingerprint
		}
		if age := (h.Epoch-uint64(slot>>base.Shape().Width))%tags + h.IdleEpochs; age < liveEpochs {
			stats.Len++
		}
	})
	if err == nil {
		err = cmp.Or(in.End(), slotErr)
	}
	stats.Bytes = bytesFor(base)
	return stats, err
}

// Load reads the rest of a table whose geometry, without the tags, is base.
func Load(in *format.Reader, h format.Header, base *core.Geometry, clock func() time.Time) (*Table, error) {
	rejected, ttl, epoch, idle := h.Rejected, time.Duration(h.TTL), h.Epoch, h.IdleEpochs
	seconds, nanoseconds, elapsed := int64(h.StartSeconds), h.StartNanoseconds, time.Duration(h.Elapsed)
	saved, err := savedTable(h, base)
	if err != nil {
		return nil, err
	}
	data, err := in.Table(saved)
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
				return errNoFingerprint
			}
			counts[t.tagOf(slot)] += int64(min(slot, 1))
		}
	}
	for tag, n := range counts {
		t.entries.Add(tag, n)
	}
	return nil
}
