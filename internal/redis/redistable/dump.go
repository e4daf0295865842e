package redistable

import (
	"context"
	"io"
	"strings"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
)

// Dump writes the filter to w, with each shard in the table format of a saved filter.
// Each shard is read atomically, but different shards are read at different times.
func (t *Table) Dump(ctx context.Context, w io.Writer) error {
	out, g := format.NewWriter(w), t.Geometry
	out.Bytes(format.Header{Kind: format.KindDump, Spec: t.Spec, Revision: Revision, Shards: uint64(t.Shards)}.Append(nil))
	for shard := uint32(0); shard < t.Shards && out.Err() == nil; shard++ {
		key := t.ShardKey(shard)
		c := &call{kind: plainRead, key: key, args: []any{"getrange", key, 0, t.tokenOffset() + tokenBytes - 1}, wantsString: true}
		t.sendWithRetry(ctx, c)
		if c.err != nil {
			return t.shardError(shard, c.err)
		}
		if int64(len(c.str)) != t.tokenOffset()+tokenBytes || !strings.HasSuffix(c.str, bigEndianString(shardToken(t.Instance, shard))) {
			return t.lostShardError(shard)
		}
		data := t.decodeShard(c.str)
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

// Restore creates the filter t, which must not exist yet, from a dump whose header has
// already been read by [ReadDumpHeader].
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
