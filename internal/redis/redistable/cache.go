package redistable

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A bucketCache holds the buckets of one shard that a transaction has fetched. They are
// packed into a small table, in the order in which they were requested. Other clients may
// write between two fetches, so the buckets need not be a consistent snapshot. The commit
// detects any that are out of date.
type bucketCache struct {
	t     *Table
	shard uint32

	indexOf  map[uint32]uint32 // from a bucket's number to its index in buckets
	buckets  []uint32          // the numbers of the requested buckets
	fetched  int               // how many of them have been fetched
	data     []byte            // the fetched buckets, with the transaction's changes
	original []byte            // the fetched buckets, as the server sent them

	// The shard's counters at the last fetch.
	count, admitted, resends int64

	searchIncomplete bool // an eviction search needed a bucket that has not been fetched
}

// request returns the bit offset of bucket b in data, and whether the bucket has been
// fetched. If it has not, the next fetch will include it.
func (cache *bucketCache) request(b uint64) (bit uint64, fetched bool) {
	index, ok := cache.indexOf[uint32(b)]
	if !ok {
		index = uint32(len(cache.buckets))
		cache.indexOf[uint32(b)], cache.buckets = index, append(cache.buckets, uint32(b))
	}
	return cache.t.Geometry.BitOffset(uint64(index)), int(index) < cache.fetched
}

// unfetched returns how many buckets have been requested but not yet fetched.
func (cache *bucketCache) unfetched() int { return len(cache.buckets) - cache.fetched }

// fetchCall returns the call that reads the shard's counters and all unfetched buckets.
func (cache *bucketCache) fetchCall() *redisclient.Call {
	t := cache.t
	c := t.newShardRead(cache.shard, 2+cache.unfetched()*int(t.readFields.perBucket))
	// The first field holds both count and admitted. The second is resends.
	c.Args = append(c.Args, "get", "i64", 8*t.countersOffset(), "get", "u32", 8*(t.countersOffset()+8))
	for _, b := range cache.buckets[cache.fetched:] {
		c.Args = t.readFields.appendGets(c.Args, uint64(b))
	}
	return c
}

// storeFetched adds the reply to a call from fetchCall to the cache.
func (cache *bucketCache) storeFetched(c *redisclient.Call) error {
	t := cache.t
	replies, err := t.shardReadResult(cache.shard, c)
	if err != nil {
		return err
	}
	cache.count, cache.admitted, cache.resends = int64(uint64(replies[0])>>32), int64(uint32(replies[0])), replies[1]
	size := int(t.Geometry.Layout().Bytes(uint64(len(cache.buckets)))) + bucket.Padding
	cache.data = append(cache.data, make([]byte, size-len(cache.data))...)
	cache.original = append(cache.original, make([]byte, size-len(cache.original))...)
	for replies = replies[2:]; len(replies) > 0; replies = replies[t.readFields.perBucket:] {
		t.readFields.unpack(cache.data, t.Geometry.BitOffset(uint64(cache.fetched)), replies)
		t.readFields.unpack(cache.original, t.Geometry.BitOffset(uint64(cache.fetched)), replies)
		cache.fetched++
	}
	return nil
}

// ReadBucket implements [core.BucketReader]. A bucket that has not been fetched is
// requested, and reads as empty. The search therefore continues through the buckets that
// are cached, and requests its whole next level for a single fetch.
func (cache *bucketCache) ReadBucket(c *bucket.Contents, b uint64) {
	*c = bucket.Contents{}
	bit, fetched := cache.request(b)
	if fetched {
		cache.t.Geometry.Layout().Read(c, cache.data, bit)
	}
}

// FreeMask implements [core.BucketReader]. A bucket that has not been fetched is
// requested, counts as full, and sets searchIncomplete.
func (cache *bucketCache) FreeMask(buckets []uint64) (mask uint64) {
	for i, b := range buckets {
		bit, fetched := cache.request(b)
		if !fetched {
			cache.searchIncomplete = true
		} else if cache.t.Geometry.Layout().Count(cache.data, bit, 0) > 0 {
			mask |= 1 << i
		}
	}
	return mask
}
