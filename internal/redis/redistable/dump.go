package redistable

import (
	"context"
	"io"
	"sort"
	"strings"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Dump writes the filter to w, with each shard in the table format of a saved filter.
// Each shard is read atomically, but different shards are read at different times.
func (t *Table) Dump(ctx context.Context, w io.Writer) error {
	out, g := format.NewWriter(w), t.Geometry
	out.Bytes(format.Header{Kind: format.KindDump, Spec: t.Spec, Revision: Revision, Shards: uint64(t.Shards)}.Append(nil))
	for shard := uint32(0); shard < t.Shards && out.Err() == nil; shard++ {
		key := t.ShardKey(shard)
		c := &redisclient.Call{Kind: redisclient.PlainRead, Key: key, Args: []any{"getrange", key, 0, t.tokenOffset() + tokenBytes - 1}, WantsString: true}
		t.Send(ctx, c)
		if c.Err != nil {
			return t.shardError(shard, c.Err)
		}
		if int64(len(c.Str)) != t.tokenOffset()+tokenBytes || !strings.HasSuffix(c.Str, bigEndianString(shardToken(t.Instance, shard))) {
			return t.lostShardError(shard)
		}
		data := t.decodeShard(c.Str)
		out.Word(g.Layout().Occupied(data, g.Buckets()))
		out.Bytes(data[:t.receiptsOffset()])
	}
	_, err := out.End()
	return err
}

// ReadDumpHeader reads the header of a dump, and returns the description of the filter in
// it.
func ReadDumpHeader(in *format.Reader) (Description, error) {
	h, err := in.Header(format.KindDump)
	if err != nil {
		return Description{}, err
	}
	return descriptionFromHeader(h, 0, stageLoading)
}

// IsFromDump reports whether d came from [ReadDumpHeader], and so is not in Redis yet.
func (d Description) IsFromDump() bool { return d.Stage == stageLoading }

// Widen gives t buckets of the given number of slots, and the capacity that they are guaranteed
// to hold. t must not exist in Redis yet.
func (t *Table) Widen(slots int) (*Table, error) {
	d, p := t.Description, t.Geometry.Pairing()
	d.Shape = bucket.Shape{Slots: slots, Width: d.Shape.Width}
	if !d.Shape.InVersion1() || d.Shape.Bytes(d.Buckets) > maxShardBytes || !d.FitsInt() {
		return nil, fault.Invalid("the dump cannot get %d slots per bucket: Redis allows 2, 4 or 8, and shards of at most %d MiB", slots, maxShardBytes>>20)
	}
	fits := sort.Search(int(d.Shards)*int(d.Buckets)*slots, func(n int) bool {
		return shardPlanner{uint64(n) + 1, d.Shape, p}.bucketsPerShard(uint64(d.Shards), d.Buckets) != d.Buckets
	})
	d.Capacity = max(d.Capacity, uint64(fits))
	return NewTable(t.Store, d, core.NewGeometry(d.Shape, d.Buckets, p)), nil
}

// Restore creates the filter t, which must not exist yet, from a dump whose header has already been
// read by [ReadDumpHeader]. dumped is the geometry of the dump's shards, whose buckets may be smaller.
func (t *Table) Restore(ctx context.Context, in *format.Reader, dumped *core.Geometry) error {
	return t.load(ctx, func(shard uint32) (filled core.Table, err error) {
		var entries uint64
		if err := in.Words(&entries); err != nil {
			return filled, err
		}
		data, err := in.Table(format.Table{Layout: dumped.Layout(), Buckets: t.Buckets, Entries: entries})
		if err == nil && shard == t.Shards-1 {
			err = in.End()
		}
		if err != nil {
			return filled, err
		}
		filled = core.TableOver(dumped, data, int(entries), 0)
		return filled.Resized(t.Geometry)
	})
}
