package redistable

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A view is the buckets of one shard that have been fetched, packed into a small
// table of their own in the order that they were asked for. Buckets from
// different fetches may be of different ages, which the commit finds out.
type view struct {
	t     *Table
	shard uint32

	places   map[uint32]uint32 // of each bucket in buckets
	buckets  []uint32
	fetched  int    // how many of buckets are in data
	data     []byte // with the draft's changes
	original []byte // without them

	// The shard's counters at the last fetch.
	count, admitted, resends int64

	starved bool // a search needed a bucket that has not been fetched
}

// want returns the bit of data at which bucket b starts, and whether it is there
// yet. If not, the next fetch brings it.
func (v *view) want(b uint64) (bit uint64, fetched bool) {
	place, ok := v.places[uint32(b)]
	if !ok {
		place = uint32(len(v.buckets))
		v.places[uint32(b)], v.buckets = place, append(v.buckets, uint32(b))
	}
	return v.t.Geometry.BitOffset(uint64(place)), int(place) < v.fetched
}

// wanted returns how many buckets await a fetch.
func (v *view) wanted() int { return len(v.buckets) - v.fetched }

func (v *view) fetch() *call {
	t := v.t
	c := t.reading(v.shard, 2+v.wanted()*int(t.read.fields))
	c.args = append(c.args, "get", "i64", 8*t.countersAt(), "get", "u32", 8*(t.countersAt()+8))
	for _, b := range v.buckets[v.fetched:] {
		c.args = t.read.appendGets(c.args, uint64(b))
	}
	return c
}

// receive takes in the outcome of fetch.
func (v *view) receive(c *call) error {
	t := v.t
	replies, err := t.fields(v.shard, c)
	if err != nil {
		return err
	}
	v.count, v.admitted, v.resends = int64(uint64(replies[0])>>32), int64(uint32(replies[0])), replies[1]
	size := int(t.Geometry.Layout().Bytes(uint64(len(v.buckets)))) + bucket.Padding
	v.data = append(v.data, make([]byte, size-len(v.data))...)
	v.original = append(v.original, make([]byte, size-len(v.original))...)
	for replies = replies[2:]; len(replies) > 0; replies = replies[t.read.fields:] {
		t.read.unpack(v.data, t.Geometry.BitOffset(uint64(v.fetched)), replies)
		t.read.unpack(v.original, t.Geometry.BitOffset(uint64(v.fetched)), replies)
		v.fetched++
	}
	return nil
}

// ReadBucket implements [core.BucketReader]. A bucket that has not been fetched leads
// nowhere, so a search goes as far as it can, and wants its next level in one fetch.
func (v *view) ReadBucket(c *bucket.Contents, b uint64) {
	*c = bucket.Contents{}
	if bit, fetched := v.want(b); fetched {
		v.t.Geometry.Layout().Read(c, v.data, bit)
	}
}

// FreeMask implements [core.BucketReader].
func (v *view) FreeMask(buckets []uint64) (rooms uint64) {
	for i, b := range buckets {
		bit, fetched := v.want(b)
		if v.starved = v.starved || !fetched; fetched && v.t.Geometry.Layout().Count(v.data, bit, 0) > 0 {
			rooms |= 1 << i
		}
	}
	return rooms
}
