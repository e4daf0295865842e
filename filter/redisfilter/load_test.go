package redisfilter

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
	"github.com/cuckoo/cuckoo/pairing"
)

func dump(t *testing.T, f *wide) []byte {
	t.Helper()
	var b bytes.Buffer
	check(t, f.Dump(t.Context(), &b))
	return b.Bytes()
}

func restore(t *testing.T, client redis.UniversalClient, name string, data []byte) *wide {
	t.Helper()
	f, err := Restore[int, uint32](t.Context(), client, name, bytes.NewReader(data))
	check(t, err)
	return f
}

func TestBuildDumpAndRestoreEveryShape(t *testing.T) {
	_, client := serve(t)
	ctx, elsewhere := t.Context(), Configure(client, Config{Prefix: "other:"})
	for width := 5; width <= 32; width++ {
		for i, shape := range []filter.Option{filter.WithBucketSize(2), filter.WithBucketSize(4), filter.WithBucketSize(8), filter.WithSemiSorting()} {
			name, keys := fmt.Sprint(width, "-", i), numbers(0, 100+width)
			opts := []filter.Option{shape, filter.WithFingerprintBits(width), filter.WithPairing(pairing.Reflect{})}
			built, err := Build[int, uint32](ctx, client, name, len(keys), slices.Values(append(keys, keys...)), opts...)
			check(t, err)
			wantJust(t, create(t, client, name, len(keys), opts...), keys)
			data := dump(t, built)
			f := restore(t, elsewhere, name, data)
			if !bytes.Equal(dump(t, f), data) {
				t.Errorf("%s: the dump changed on its way", name)
			}
			if deleted, err := f.DeleteBatch(ctx, nil, keys); err != nil || trues(deleted) != len(keys) {
				t.Errorf("%s: deleted %d of %d keys, with error %v", name, trues(deleted), len(keys), err)
			}
			wantJust(t, f, nil)
		}
	}
}

func TestBuildFillsToCapacity(t *testing.T) {
	_, client := serve(t)
	ctx, keys := t.Context(), numbers(0, 2*sharded)
	wantError(t, "too many keys", errorOf(Build[int, uint32](ctx, client, "f", sharded, slices.Values(keys))), filter.ErrFull)
	wantEmptyServer(t, client)
	f, err := Build[int, uint32](ctx, client, "f", len(keys), slices.Values(keys))
	check(t, err)
	wantJust(t, f, keys)

	unread := func(func(int) bool) { t.Error("keys were read for a name that is taken") }
	wantError(t, "Build", errorOf(Build[int, uint32](ctx, client, "f", len(keys), unread)), ErrExists)
	wantError(t, "Restore", errorOf(Restore[int, uint32](ctx, client, "f", bytes.NewReader(dump(t, f)))), ErrExists)
	wantJust(t, f, keys)

	endless, cancel := context.WithCancel(ctx)
	defer cancel()
	wantError(t, "endless keys", errorOf(Build[int, uint32](endless, client, "g", 10, func(yield func(int) bool) {
		for yield(1) {
			cancel()
		}
	})), context.Canceled)
}

func TestOneOfManyBuildsWins(t *testing.T) {
	_, client := serve(t)
	var winners atomic.Int64
	together(t, 6, func(i int) error {
		f, err := Build[int, uint32](t.Context(), client, "f", sharded, slices.Values(numbers(100*i, 100*i+100)))
		if errors.Is(err, ErrExists) {
			return nil
		} else if err == nil {
			winners.Add(1)
			wantAll(t, f, numbers(100*i, 100*i+100))
		}
		return err
	})
	if winners.Load() != 1 {
		t.Errorf("%d builds succeeded", winners.Load())
	}
}

func TestADumpHasTheKeysThatStayed(t *testing.T) {
	_, client := serve(t)
	ctx, stay := t.Context(), numbers(0, sharded-1000)
	f, err := Build[int, uint32](ctx, client, "f", sharded, slices.Values(stay))
	check(t, err)
	var data bytes.Buffer
	check(t, f.Dump(ctx, writerFunc(func(b []byte) (int, error) {
		others := numbers(-data.Len()-1000, -data.Len())
		insert(t, f, others)
		check(t, errorOf(f.DeleteBatch(ctx, nil, others)))
		return data.Write(b)
	})))
	wantJust(t, restore(t, client, "g", data.Bytes()), stay)
	wantError(t, "a failing writer", f.Dump(ctx, writerFunc(func([]byte) (int, error) { return 0, io.ErrClosedPipe })), io.ErrClosedPipe)
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(b []byte) (int, error) { return w(b) }

func TestADamagedDumpLeavesNothing(t *testing.T) {
	_, client := serve(t)
	ctx, f := t.Context(), create(t, client, "f", sharded)
	insert(t, f, numbers(0, 1000))
	data := dump(t, f)
	check(t, f.Drop(ctx))
	for _, at := range []int{0, 9, 70, 127, 128, 140, len(data) / 2, len(data) - 9, len(data) - 1} {
		flipped := slices.Clone(data)
		flipped[at] ^= 4
		for _, damaged := range [][]byte{data[:at], flipped} {
			wantError(t, fmt.Sprint("damage at ", at), errorOf(Restore[int, uint32](ctx, client, "f", bytes.NewReader(damaged))), filter.ErrCorrupt)
			wantError(t, fmt.Sprint("Inspect at ", at), errorOf(filter.Inspect(bytes.NewReader(damaged))), filter.ErrCorrupt)
			wantEmptyServer(t, client)
		}
	}
	sip := filter.WithHasher(hashing.SipHash[int]([16]byte{1}))
	wantError(t, "another hasher", errorOf(Restore[int, uint32](ctx, client, "f", bytes.NewReader(data), sip)), filter.ErrIncompatible)
	wantWords(t, errorOf(filter.Read[int, uint32](bytes.NewReader(data))), "redisfilter.Restore")
	wantEmptyServer(t, client)
}

func TestACrashInBuildShowsNoPart(t *testing.T) {
	server, client := serve(t)
	keys, hasty := numbers(0, 500), Configure(client, Config{RetryFor: brief})
	eachPoint(t, func(point int) int {
		proxy := proxyTo(t, server.Addr)
		dying := connect(t, proxy.Addr)
		scripts := onScripts(proxy, func(n int, _ []byte) redistest.Action {
			if n < point {
				return redistest.Forward
			}
			_ = dying.Close()
			return redistest.DropRequest
		})
		_, _ = Build[int, uint32](t.Context(), dying, "f", 9000, slices.Values(keys))
		if f, err := Open[int, uint32](t.Context(), client, "f"); !errors.Is(err, ErrNotFound) {
			check(t, err)
			wantJust(t, f, keys)
		}
		if point == 12 {
			wantError(t, "Create", errorOf(Create[int, uint32](t.Context(), hasty, "f", 9000)), ErrExists)
		}
		check(t, Remove(t.Context(), client, "f"))
		wantEmptyServer(t, client)
		return scripts()
	})
}

func TestALateBuildSparesTheNextFilter(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	late := connect(t, proxy.Addr)
	eachPoint(t, func(point int) int {
		scripts := beforeScript(proxy, point, func() {
			_ = Remove(ctx, client, "f")
			if f, err := Create[int, uint32](ctx, client, "f", 9000); err == nil {
				_, _ = f.InsertBatch(ctx, nil, numbers(0, 50))
			}
		})
		if _, err := Build[int, uint32](ctx, late, "f", 9000, slices.Values(numbers(50, 70))); scripts() >= point {
			if err == nil {
				t.Errorf("a Build that was removed at point %d succeeded", point)
			}
			wantJust(t, open(t, client, "f"), numbers(0, 50))
		}
		check(t, Remove(ctx, client, "f"))
		return scripts()
	})
}

// The file has the keys 0 to 499 in two shards. It is never regenerated.
func TestGoldenDump(t *testing.T) {
	_, client := serve(t)
	golden, err := os.ReadFile("testdata/dump1.cf")
	check(t, err)
	f := restore(t, client, "f", golden)
	if wantJust(t, f, numbers(0, 500)); f.table.Shards != 2 || !bytes.Equal(dump(t, f), golden) {
		t.Errorf("a filter of %d shards would now be dumped differently", f.table.Shards)
	}
	if info, err := filter.Inspect(bytes.NewReader(golden)); err != nil || info.Kind != "Redis" || info.Len != 500 || info.Plan.Bytes != f.Plan().Bytes {
		t.Errorf("Inspect gave %+v and %v", info, err)
	}
}

func TestAFullFilterIsRestoredWithLargerBuckets(t *testing.T) {
	_, client := serve(t)
	ctx, rate := t.Context(), filter.WithFalsePositiveRate(1e-7)
	for name, layout := range map[string]filter.Option{"packed": nil, "sorted": filter.WithSemiSorting(), "narrow": filter.WithBucketSize(2)} {
		f, keys := create(t, client, name, 9000, rate, layout), numbers(0, 10_500)
		stored, err := f.InsertBatch(ctx, nil, keys)
		wantError(t, name, err, filter.ErrFull)
		wantWords(t, err, "cuckoo:"+name+":")
		wantWords(t, err, "WithBucketSize(8)")
		data := dump(t, f)
		if f, err = Restore[int, uint32](ctx, client, name+" wider", bytes.NewReader(data), rate, layout, filter.WithBucketSize(8)); err != nil {
			t.Fatal(err)
		}
		plan := f.Plan()
		if plan.BucketSize != 8 || plan.SemiSorted || plan.Capacity < 2*9000 {
			t.Fatalf("%s: the plan is %v", name, plan)
		}
		insert(t, f, slices.DeleteFunc(numbers(0, plan.Capacity), func(key int) bool { return key < len(stored) && stored[key] }))
		wantJust(t, create(t, client, name+" wider", plan.Capacity, filter.WithBucketSize(8), filter.WithFingerprintBits(plan.FingerprintBits)), numbers(0, plan.Capacity))

		wantError(t, "16 slots", errorOf(Restore[int, uint32](ctx, client, "x", bytes.NewReader(data), filter.WithBucketSize(16))), filter.ErrInvalid)
		wantError(t, "fewer slots", errorOf(Restore[int, uint32](ctx, client, "x", bytes.NewReader(dump(t, f)), filter.WithBucketSize(4))), filter.ErrIncompatible)
	}
}
