package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

func TestConcurrentCreatesMakeOneFilter(t *testing.T) {
	_, client := serve(t)
	const clients = 8
	for range 5 {
		together(t, clients, func(i int) error {
			f, err := Create[int, uint32](t.Context(), client, "f", sharded)
			if err != nil {
				return err
			}
			return f.Insert(t.Context(), i)
		})
		f := open(t, client, "f")
		wantJust(t, f, numbers(0, clients))
		together(t, clients, func(int) error { return f.Drop(t.Context()) })
		wantEmptyServer(t, client)
	}
}

// eachPoint runs trial with each round trip of an operation in turn as the point
// at which something happens, until the operation ends before that point.
func eachPoint(t *testing.T, trial func(point int) (scripts int)) {
	t.Helper()
	point := 1
	for trial(point) >= point {
		point++
	}
	if point < 5 {
		t.Errorf("the operation ended after %d round trips", point-1)
	}
}

func TestACrashInCreateOrDropIsRecovered(t *testing.T) {
	server, client := serve(t)
	crashAt := func(point int, operation func(context.Context, *redis.Client) error) int {
		proxy := proxyTo(t, server.Addr)
		ctx, crash := context.WithCancel(t.Context())
		defer crash()
		scripts := onScripts(proxy, func(n int, _ []byte) redistest.Action {
			if n < point {
				return redistest.Forward
			}
			crash()
			return redistest.DropRequest
		})
		if err := operation(ctx, connect(t, proxy.Addr)); err != nil && ctx.Err() == nil {
			t.Fatal(err)
		}
		// Open gives a whole filter or none.
		f, err := Open[int, uint32](t.Context(), client, "f")
		if !errors.Is(err, ErrNotFound) {
			check(t, err)
			check(t, errorOf(f.Len(t.Context())))
		}
		return scripts()
	}
	for _, byCreate := range []bool{true, false} {
		finish := func() {
			if byCreate {
				f := create(t, client, "f", sharded)
				insert(t, f, numbers(0, 50))
				wantJust(t, f, numbers(0, 50))
			}
			check(t, Remove(t.Context(), client, "f"))
			wantEmptyServer(t, client)
		}
		eachPoint(t, func(point int) int {
			defer finish()
			return crashAt(point, func(ctx context.Context, c *redis.Client) error {
				return errorOf(Create[int, uint32](ctx, c, "f", sharded))
			})
		})
		eachPoint(t, func(point int) int {
			defer finish()
			create(t, client, "f", sharded)
			return crashAt(point, func(ctx context.Context, c *redis.Client) error { return Remove(ctx, c, "f") })
		})
	}
}

// While one client's Create stalls, another finishes the filter and fills it, and
// a shard is evicted.
func TestALateCreateRebuildsNoLostShard(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	late := connect(t, proxy.Addr)
	eachPoint(t, func(point int) int {
		rivals := make(chan *wide, 1)
		scripts := beforeScript(proxy, point, func() {
			f, err := Create[int, uint32](ctx, client, "f", sharded)
			if err == nil && f.Insert(ctx, 1) == nil {
				client.Del(ctx, f.table.ShardKey(f.shardOf(1)))
			}
			rivals <- f
		})
		if _, err := Create[int, uint32](ctx, late, "f", sharded); scripts() >= point {
			wantError(t, fmt.Sprint("Create stalled at ", point), err, ErrLost)
			wantError(t, fmt.Sprint("Contains after a stall at ", point), errorOf((<-rivals).Contains(ctx, 1)), ErrLost)
		}
		check(t, Remove(ctx, client, "f"))
		wantEmptyServer(t, client)
		return scripts()
	})
}

func TestALateDropSparesTheNextFilter(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	late := connect(t, proxy.Addr)
	eachPoint(t, func(point int) int {
		proxy.Intercept(nil)
		old := create(t, late, "f", sharded)
		scripts := beforeScript(proxy, point, func() {
			_ = Remove(ctx, client, "f")
			if f, err := Create[int, uint32](ctx, client, "f", sharded); err == nil {
				_, _ = f.InsertBatch(ctx, nil, numbers(0, 50))
			}
		})
		check(t, old.Drop(ctx))
		if scripts() >= point {
			wantJust(t, open(t, client, "f"), numbers(0, 50))
		}
		check(t, Remove(ctx, client, "f"))
		return scripts()
	})
}

func TestALostDescriptionIsNoFreshStart(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	for _, byHandle := range []bool{true, false} {
		f := create(t, client, "f", sharded)
		insert(t, f, numbers(0, 50))
		check(t, client.Del(ctx, f.table.Key).Err())
		wantError(t, "Open", errorOf(Open[int, uint32](ctx, client, "f")), ErrNotFound)
		wantError(t, "Create", errorOf(Create[int, uint32](ctx, client, "f", sharded)), ErrLost)
		wantJust(t, f, numbers(0, 50))
		if byHandle {
			check(t, f.Drop(ctx))
		} else {
			check(t, Remove(ctx, client, "f"))
		}
		wantEmptyServer(t, client)
	}
}

func TestMoreShardsThanOnePipelineTakes(t *testing.T) {
	_, client := serve(t)
	ctx, model := t.Context(), create(t, client, "f", 1).table
	s, d := model.Store, model.Description
	check(t, s.Drop(ctx, d))
	d.Shards, d.Stage = redistable.ShardsPerPipeline+3, redistable.StageCreating
	check(t, s.CreateOrJoin(ctx, d, func(redistable.Description) error { return nil }))
	f := open(t, client, "f")
	insert(t, f, numbers(0, 100))
	wantJust(t, f, numbers(0, 100))
	check(t, client.Del(ctx, s.Key).Err())
	check(t, Remove(ctx, client, "f"))
	wantEmptyServer(t, client)
}

func TestADamagedDescription(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	d := create(t, client, "f", 100).table.Description
	forged := func(edit func(h *format.Header)) string {
		h := format.Header{Kind: format.KindRedis, Spec: d.Spec, Revision: redistable.Revision, Shards: 1, Instance: d.Instance, Stage: uint64(redistable.StageCreating)}
		edit(&h)
		return string(h.Append(nil))
	}
	flipped := []byte(d.Encode())
	flipped[70] ^= 1
	for what, value := range map[string]any{
		"empty":          "",
		"text":           "hello",
		"a list":         nil,
		"truncated":      d.Encode()[:64],
		"a flipped bit":  flipped,
		"no shards":      forged(func(h *format.Header) { h.Shards = 0 }),
		"2^32+1 shards":  forged(func(h *format.Header) { h.Shards = 1<<32 + 1 }),
		"huge shards":    forged(func(h *format.Header) { h.Buckets = 1 << 32 }),
		"huge capacity":  forged(func(h *format.Header) { h.Capacity = math.MaxInt64 }),
		"unknown stage":  forged(func(h *format.Header) { h.Stage = 9 }),
		"newer revision": forged(func(h *format.Header) { h.Revision++ }),
	} {
		key := create(t, client, "f", 100).table.Key
		if client.Del(ctx, key); value == nil {
			check(t, client.RPush(ctx, key, "x").Err())
		} else {
			check(t, client.Set(ctx, key, value, 0).Err())
		}
		want := filter.ErrCorrupt
		if what == "newer revision" {
			want = filter.ErrIncompatible
		}
		wantError(t, what+", Open", errorOf(Open[int, uint32](ctx, client, "f")), want)
		wantError(t, what+", Create", errorOf(Create[int, uint32](ctx, client, "f", 100)), want)
		check(t, Remove(ctx, client, "f"))
		wantEmptyServer(t, client)
	}
}

var awkwardNames = []string{"a", "a:0", "a%3A0", "a:", "a*", "*", "a b", "a+b", "{a}", "{a}:0", "x{a}", "}{", "{}", "a\x00\r\n\xff"}

func TestANameReachesNoOtherFilter(t *testing.T) {
	_, client := serve(t)
	for i, name := range awkwardNames {
		insert(t, create(t, client, name, sharded), numbers(0, i+1))
	}
	for i, name := range awkwardNames {
		f := open(t, client, name)
		wantJust(t, f, numbers(0, i+1))
		check(t, f.Drop(t.Context()))
	}
	wantEmptyServer(t, client)
}

func TestInvalidRequests(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	try := func(capacity int, opts ...filter.Option) error {
		return errorOf(Create[int, uint16](ctx, client, "f", capacity, opts...))
	}
	errs := everyCall(ctx, new(wide), 1)
	errs["Drop"], errs["a nil Filter"] = new(wide).Drop(ctx), (*wide)(nil).Insert(ctx, 1)
	for what, err := range map[string]error{
		"no client":          errorOf(Create[int, uint16](ctx, nil, "f", 1)),
		"a nil client":       errorOf(Open[int, uint16](ctx, (*redis.Client)(nil), "f")),
		"no name":            errorOf(Create[int, uint16](ctx, client, "", 1)),
		"Remove, no name":    Remove(ctx, client, ""),
		"an unhashable type": errorOf(Create[*int, uint16](ctx, client, "f", 1)),
		"negative capacity":  try(-1),
		"absurd capacity":    try(math.MaxInt),
		"MapHash":            try(1, filter.WithHasher(hashing.MapHash[int]())),
		"WithAutoResize":     try(1, filter.WithAutoResize()),
		"WithMaxBytes":       try(1, filter.WithMaxBytes(1<<20)),
		"2, 4 or 8":          try(1, filter.WithBucketSize(5)),
		"generations":        try(1, filter.WithGenerations(2)),
		"too low a rate":     try(1000, filter.WithFalsePositiveRate(1e-7)),
		"too few buckets":    try(1000, filter.WithBuckets(2)),
		"indivisible":        try(0, filter.WithBuckets(1<<25)),
	} {
		errs[what] = err
	}
	for what, err := range errs {
		wantError(t, what, err, filter.ErrInvalid)
	}
	wantError(t, "no filter", errorOf(Open[int, uint16](ctx, client, "f")), ErrNotFound)
	wantEmptyServer(t, client)
}

// A pointer to a stamped has the marshaling methods of its time.
type stamped struct {
	time.Time
	ID int
}

func TestKeysHashedInPartMakeNoFilterButJoinOne(t *testing.T) {
	_, client := serve(t)
	_, err := Create[*stamped, uint32](t.Context(), client, "events", 100)
	wantError(t, "Create", err, filter.ErrInvalid)
	wantEmptyServer(t, client)

	// These keys have the same encoding, and so make the filter that such keys would.
	type bare struct{ time.Time }
	made, err := Create[*bare, uint32](t.Context(), client, "events", 100)
	check(t, err)
	check(t, made.Insert(t.Context(), new(bare)))
	joined, err := Create[*stamped, uint32](t.Context(), client, "events", 100)
	check(t, err)
	if found, err := joined.Contains(t.Context(), new(stamped)); !found {
		t.Errorf("the key is lost: %v", err)
	}
	check(t, errorOf(Open[*stamped, uint32](t.Context(), client, "events")))
}

func TestATrustedHasherOpensAndJoins(t *testing.T) {
	_, client := serve(t)
	by := func(pick func(int) int) hashing.Hasher[int] { return hashing.By(pick, hashing.XXH3[int](0)) }
	insert(t, create(t, client, "f", 100, filter.WithHasher(by(func(k int) int { return k }))), numbers(0, 50))
	capped := by(func(k int) int { return min(k, 50) })
	wantError(t, "Create", errorOf(Create[int, uint32](t.Context(), client, "f", 100, filter.WithHasher(capped))), filter.ErrIncompatible)
	wantJust(t, create(t, client, "f", 100, filter.WithTrustedHasher(capped)), numbers(0, 50))
	f, err := Open[int, uint32](t.Context(), client, "f", filter.WithTrustedHasher(capped))
	check(t, err)
	wantJust(t, f, numbers(0, 50))
}
