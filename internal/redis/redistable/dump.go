package redistable

import (
	"context"
	"io"
	"strings"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
)

// Dump writes each shard as it was at one moment, as a table of a saved filter.
func (t *Table) Dump(ctx context.Context, w io.Writer) error {
	out, g := format.NewWriter(w), t.Geometry
	out.Bytes(format.Header{Kind: format.KindDump, Spec: t.Spec, Revision: Revision, Shards: uint64(t.Shards)}.Append(nil))
	for shard := uint32(0); shard < t.Shards && out.Err() == nil; shard++ {
		key := t.ShardKey(shard)
		c := &call{purpose: download, key: key, args: []any{"getrange", key, 0, t.tokenAt() + tokenBytes - 1}, text: true}
		if t.exchange(ctx, c); c.err != nil {
			return t.shardError(shard, c.err)
		}
		if int64(len(c.str)) != t.tokenAt()+tokenBytes || !strings.HasSuffix(c.str, wordString(token(t.Instance, shard))) {
			return t.lost(shard)
		}
		data := t.fromShard(c.str)
		out.Word(g.Layout().Occupied(data, g.Buckets()))
		out.Bytes(data[:t.receiptsAt()])
	}
	_, err := out.End()
	return err
}

// DumpHeader reads the start of a dump.
func DumpHeader(in *format.Reader) (Description, error) {
	h, err := in.Header(format.KindDump)
	if err != nil {
		return Description{}, err
	}
	return describedBy(h, 0, loading)
}

// Restore makes t, which does not exist yet, from the rest of a dump.
func (t *Table) Restore(ctx context.Context, in *format.Reader) error {
	return t.load(ctx, func(shard uint32) (filled core.Table, err error) {
		var entries uint64
		if err := in.Words(&entries); err != nil {
			return filled, err
		}
		data, err := in.Table(t.Geometry.Layout(), t.Buckets, entries)
		if err == nil && shard == t.Shards-1 {
			err = in.End()
		}
		if err != nil {
			return filled, err
		}
		return core.TableOver(t.Geometry, data, int(entries), 0), nil
	})
}
