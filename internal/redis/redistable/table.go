package redistable

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A Table is a handle on one instance of a filter. It stores, finds and removes 64-bit
// hashes in the shards, and is safe for concurrent use.
type Table struct {
	*Store
	Description
	Geometry *core.Geometry // of one shard
	// How a bucket is divided into fields for reads, and for commit.lua.
	readFields, commitFields fieldLayout
	writers                  writerPool
	queues                   queues
	// rejected counts the inserts through this handle that found no room.
	rejected atomic.Int64
}

// NewTable returns a handle on the instance that d describes.
func NewTable(s *Store, d Description, g *core.Geometry) *Table {
	stride := g.Layout().Stride
	return &Table{Store: s, queues: queues{newest: make(map[queueID]*sharedBatch)}, Description: d, Geometry: g, readFields: newFieldLayout(stride, maxReadWidth), commitFields: newFieldLayout(stride, maxScriptWidth)}
}

// An item is one key of a batch: its fingerprint and buckets within its shard, and its
// index in the batch.
type item struct {
	core.Entry
	index int
}

// A shardBatch holds the keys of a batch that belong to one shard, in their original
// order.
type shardBatch struct {
	shard uint32
	items []item
}

// groupByShard locates each hash, and returns one shardBatch for each shard that has any.
func (t *Table) groupByShard(hashes []uint64) (batches []shardBatch) {
	// Each element has the shard in its high half and the index in its low half, so
	// sorting groups the keys by shard and keeps their order.
	order := make([]uint64, len(hashes))
	for i, hash := range hashes {
		order[i] = uint64(ShardOf(hash, t.Shards))<<32 | uint64(i)
	}
	slices.Sort(order)
	items, start := make([]item, len(hashes)), 0
	for i, o := range order {
		index := int(uint32(o))
		items[i] = item{t.Geometry.Locate(hashes[index]), index}
		if i+1 == len(order) || order[i+1]>>32 != o>>32 {
			batches, start = append(batches, shardBatch{uint32(o >> 32), items[start : i+1]}), i+1
		}
	}
	return batches
}

// newShardRead returns a BITFIELD call that reads a shard's token. The caller appends its
// own GET arguments; capacity is reserved for the given number of fields.
func (t *Table) newShardRead(shard uint32, fields int) *redisclient.Call {
	key, args := t.ShardKey(shard), make([]any, 0, 5+3*fields)
	return &redisclient.Call{Kind: redisclient.Query, Key: key, Args: append(args, "bitfield", key, "get", "i64", 8*t.tokenOffset())}
}

// shardReadResult checks the reply to a call from newShardRead, and returns the fields
// after the token. If the token is wrong, it returns ErrLost.
func (t *Table) shardReadResult(shard uint32, c *redisclient.Call) ([]int64, error) {
	switch {
	case c.Err != nil:
		return nil, t.shardError(shard, c.Err)
	case 2+3*len(c.Ints) != len(c.Args): // The command and key, then three arguments per field.
		return nil, t.shardError(shard, errBadReply)
	case uint64(c.Ints[0]) != shardToken(t.Instance, shard):
		return nil, t.lostShardError(shard)
	}
	return c.Ints[1:], nil
}

// contains looks up each hash.
func (t *Table) contains(ctx context.Context, hashes []uint64) []result {
	batches, results := t.groupByShard(hashes), make([]result, len(hashes))
	calls := make([]*redisclient.Call, len(batches))
	for i, batch := range batches {
		c := t.newShardRead(batch.shard, 2*len(batch.items)*int(t.readFields.perBucket))
		for _, it := range batch.items {
			c.Args = t.readFields.appendGets(t.readFields.appendGets(c.Args, it.First), it.Second)
		}
		calls[i] = c
	}
	t.Send(ctx, calls...)
	pair := make([]byte, t.Geometry.Layout().Bytes(2)+bucket.Padding)
	for i, batch := range batches {
		replies, err := t.shardReadResult(batch.shard, calls[i])
		for _, it := range batch.items {
			if err != nil {
				results[it.index].err = err
				continue
			}
			clear(pair)
			t.readFields.unpack(pair, 0, replies)
			t.readFields.unpack(pair, t.Geometry.Layout().Stride, replies[t.readFields.perBucket:])
			results[it.index].answer, replies = t.Geometry.Layout().EitherContains(pair, 0, t.Geometry.Layout().Stride, it.FP), replies[2*t.readFields.perBucket:]
		}
	}
	return results
}

// ShardsPerPipeline is how many shards are handled in one pipeline by an operation that
// visits every shard.
const ShardsPerPipeline = 1024

// Len returns the number of fingerprints stored in all shards. It checks every shard's
// token, so it returns [ErrLost] if any shard is missing.
func (t *Table) Len(ctx context.Context) (int, error) {
	total := 0
	for first := uint32(0); first < t.Shards; first += ShardsPerPipeline {
		calls := make([]*redisclient.Call, min(ShardsPerPipeline, t.Shards-first))
		for i := range calls {
			calls[i] = t.newShardRead(first+uint32(i), 1)
			calls[i].Args = append(calls[i].Args, "get", "u32", 8*t.countersOffset())
		}
		t.Send(ctx, calls...)
		for i, c := range calls {
			replies, err := t.shardReadResult(first+uint32(i), c)
			if err != nil {
				return 0, err
			}
			total += int(replies[0])
		}
	}
	return total, nil
}
