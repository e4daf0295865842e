// Package redistable is the protocol of package redisfilter: a table of hashes,
// in shards that any number of clients read, change, create and drop with no lock.
package redistable

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// A Table is one instance of a filter, less its keys: it stores, finds and
// removes 64-bit hashes in the shards.
type Table struct {
	*Store
	Description
	Geometry   *core.Geometry // of one shard
	read, swap cut
	writers    writers
	refused    atomic.Int64 // keys, through this handle
}

// NewTable returns a handle on the instance that d describes.
func NewTable(s *Store, d Description, g *core.Geometry) *Table {
	return &Table{
		Store: s, Description: d, Geometry: g, read: newCut(g.Layout().Stride, readWidth), swap: newCut(g.Layout().Stride, scriptWidth),
	}
}

// An item is a key of a batch, located within its shard.
type item struct {
	core.Entry
	index int
}

// A group is the keys of a batch that belong to one shard, in the batch's order.
type group struct {
	shard uint32
	items []item
}

func (t *Table) groups(hashes []uint64) (groups []group) {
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
			groups, start = append(groups, group{uint32(o >> 32), items[start : i+1]}), i+1
		}
	}
	return groups
}

// reading starts a command that reads a shard's token, with room for so many
// fields more.
func (t *Table) reading(shard uint32, fields int) *call {
	key, args := t.ShardKey(shard), make([]any, 0, 5+3*fields)
	return &call{purpose: question, key: key, args: append(args, "bitfield", key, "get", "i64", 8*t.tokenAt())}
}

// fields returns the replies to a reading after the token, if that is right.
func (t *Table) fields(shard uint32, c *call) ([]int64, error) {
	switch {
	case c.err != nil:
		return nil, t.shardError(shard, c.err)
	case 2+3*len(c.numbers) != len(c.args):
		return nil, t.shardError(shard, errReply)
	case uint64(c.numbers[0]) != token(t.Instance, shard):
		return nil, t.lost(shard)
	}
	return c.numbers[1:], nil
}

// contains sets found[i] to whether the table holds hashes[i].
func (t *Table) contains(ctx context.Context, found []bool, hashes []uint64) error {
	groups := t.groups(hashes)
	calls := make([]*call, len(groups))
	for i, g := range groups {
		c := t.reading(g.shard, 2*len(g.items)*int(t.read.fields))
		for _, it := range g.items {
			c.args = t.read.appendGets(t.read.appendGets(c.args, it.First), it.Second)
		}
		calls[i] = c
	}
	t.exchange(ctx, calls...)
	pair := make([]byte, t.Geometry.Layout().Bytes(2)+bucket.Padding)
	for i, g := range groups {
		replies, err := t.fields(g.shard, calls[i])
		if err != nil {
			return err
		}
		for _, it := range g.items {
			clear(pair)
			t.read.unpack(pair, 0, replies)
			t.read.unpack(pair, t.Geometry.Layout().Stride, replies[t.read.fields:])
			found[it.index], replies = t.Geometry.Layout().EitherContains(pair, 0, t.Geometry.Layout().Stride, it.FP), replies[2*t.read.fields:]
		}
	}
	return nil
}

// ShardsAtOnce bounds a pipeline that goes to every shard.
const ShardsAtOnce = 1024

// Len adds up the shards' counts, and so checks that each is there.
func (t *Table) Len(ctx context.Context) (int, error) {
	total := 0
	for first := uint32(0); first < t.Shards; first += ShardsAtOnce {
		calls := make([]*call, min(ShardsAtOnce, t.Shards-first))
		for i := range calls {
			calls[i] = t.reading(first+uint32(i), 1)
			calls[i].args = append(calls[i].args, "get", "u32", 8*t.countersAt())
		}
		t.exchange(ctx, calls...)
		for i, c := range calls {
			replies, err := t.fields(first+uint32(i), c)
			if err != nil {
				return 0, err
			}
			total += int(replies[0])
		}
	}
	return total, nil
}
