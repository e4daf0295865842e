package redisfilter

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"os"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// The file has three filters of the keys 0 to 59, as the first release stored
// them: each line is a key, an offset and the bytes there. It is never regenerated.
func TestFiltersOfTheFirstReleaseOpen(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	golden, err := os.ReadFile("testdata/revision1.txt")
	check(t, err)
	for line := range strings.Lines(string(golden)) {
		var key, data string
		var offset int64
		check(t, errorOf(fmt.Sscanf(line, "%s %d %x", &key, &offset, &data)))
		check(t, client.SetRange(ctx, key, offset, data).Err())
	}
	for _, name := range []string{"packed {12}", "sorted:14", "wide*"} {
		f := open(t, client, name)
		wantJust(t, f, numbers(0, 60))
		if key := f.table.Key; client.Get(ctx, key).Val() != f.table.Encode() {
			t.Errorf("%s would now be written differently", key)
		}
		for key := range 60 {
			if found, err := f.Delete(ctx, key); !found || err != nil {
				t.Fatalf("%s: Delete(%d) = %t, %v", name, key, found, err)
			}
		}
		if found, err := f.ContainsBatch(ctx, nil, numbers(0, 60)); err != nil || trues(found) != 0 {
			t.Errorf("%s: %d keys outlived their deletion, with error %v", name, trues(found), err)
		}
		check(t, f.Drop(ctx))
	}
	wantEmptyServer(t, client)
}

// Clients of different releases share the receipts as well as the buckets. This
// builds a shard from docs/format.md alone.
func TestAShardIsAsSpecified(t *testing.T) {
	_, client := serve(t)
	const buckets, width, stride = 10, 13, 4 * 13
	f := create(t, client, "a b:{c}", 0, filter.WithBuckets(buckets), filter.WithFingerprintBits(width))
	insert(t, f, []int{7, 7, 7})

	// The copies go to slot 0 of each bucket, and then slot 1 of the first.
	e, table := f.table.Geometry.Locate(f.hasher.Hash(7)), new(big.Int)
	for _, at := range [][2]uint64{{e.First, 0}, {e.Second, 0}, {e.First, 1}} {
		table.Or(table, new(big.Int).Lsh(big.NewInt(int64(e.FP)), uint((buckets-1-at[0])*stride+at[1]*width)))
	}
	want := table.FillBytes(make([]byte, buckets*stride/8))
	receipts, writers := make([]byte, 128*24), make([]byte, 128*8)
	got := client.Get(t.Context(), "cuckoo:a+b%3A%7Bc%7D:0").Val()
	receipts[3] = 1 // the first commit of a writer whose id is random and odd
	copy(writers, got[len(want)+len(receipts):][:8])
	writers[7] |= 1
	want = append(append(want, receipts...), writers...)
	want = append(want, 0, 0, 0, 3, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0)
	want = binary.BigEndian.AppendUint64(want, mix.Uint64(f.table.Instance)|1)
	if got != string(want) {
		t.Errorf("the shard is\n%x, want\n%x", got, want)
	}
}
