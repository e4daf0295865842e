package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redis/redistable"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// sharded is a capacity that gives several shards.
const sharded = 20_000

// everyCall returns the error of each method that asks the server about key.
func everyCall(ctx context.Context, f *wide, key int) map[string]error {
	return map[string]error{
		"Contains":          errorOf(f.Contains(ctx, key)),
		"ContainsBatch":     errorOf(f.ContainsBatch(ctx, nil, []int{key})),
		"Insert":            f.Insert(ctx, key),
		"InsertBatch":       errorOf(f.InsertBatch(ctx, nil, []int{key})),
		"InsertUnique":      errorOf(f.InsertUnique(ctx, key)),
		"InsertUniqueBatch": errorOf(f.InsertUniqueBatch(ctx, nil, []int{key})),
		"Delete":            errorOf(f.Delete(ctx, key)),
		"DeleteBatch":       errorOf(f.DeleteBatch(ctx, nil, []int{key})),
		"Dump":              f.Dump(ctx, io.Discard),
		"Expire":            f.Expire(ctx, time.Hour),
		"Len":               errorOf(f.Len(ctx)),
	}
}

func TestALostShardIsAnError(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	proxied := connect(t, proxy.Addr)
	for name, damage := range map[string]func(key, other string){
		"deleted":   func(key, _ string) { client.Del(ctx, key) },
		"flushed":   func(string, string) { client.FlushAll(ctx) },
		"a list":    func(key, _ string) { client.Del(ctx, key); client.RPush(ctx, key, "x") },
		"a string":  func(key, _ string) { client.Set(ctx, key, "x", 0) },
		"truncated": func(key, _ string) { client.Set(ctx, key, client.GetRange(ctx, key, 0, -2).Val(), 0) },
		"another":   func(key, other string) { client.Copy(ctx, other, key, 0, true) },
		"made anew": func(string, string) {
			_ = Remove(ctx, client, "f")
			_, _ = Create[int, uint32](ctx, client, "f", sharded)
		},
	} {
		f := create(t, proxied, "f", sharded)
		insert(t, f, []int{1})
		key := f.table.ShardKey(f.shardOf(1))
		// The damage comes between a fetch and its commit, which must notice too.
		var damaged atomic.Value
		beforeScript(proxy, 1, func() {
			damage(key, f.table.ShardKey((f.shardOf(1)+1)%f.table.Shards))
			damaged.Store(client.Dump(ctx, key).Val())
		})
		wantError(t, name+", commit", f.Insert(ctx, 1), ErrLost)
		for method, err := range everyCall(ctx, f, 1) {
			wantError(t, name+", "+method, err, ErrLost)
		}
		if client.Dump(ctx, key).Val() != damaged.Load() {
			t.Errorf("%s: the shard's key was written to", name)
		}
		if name != "flushed" && name != "made anew" {
			wantError(t, name+", Create", errorOf(Create[int, uint32](ctx, client, "f", sharded)), ErrLost)
		}
		check(t, Remove(ctx, client, "f"))
		wantEmptyServer(t, client)
	}
}

func TestEvictionIsAnError(t *testing.T) {
	_, client := serve(t, "--maxmemory-policy", "allkeys-lru")
	ctx, f := t.Context(), create(t, client, "f", sharded)
	insert(t, f, numbers(0, 100))
	check(t, client.ConfigSet(ctx, "maxmemory", "1").Err())
	for client.DBSize(ctx).Val() > 0 { // Each command evicts some more.
	}
	found, err := f.ContainsBatch(ctx, nil, numbers(0, 100))
	if wantError(t, "ContainsBatch", err, ErrLost); len(found) != 0 {
		t.Errorf("a failed ContainsBatch gave %d answers", len(found))
	}
}

func TestAFailedBatchSaysWhichKeysAreStored(t *testing.T) {
	server, client := serve(t)
	ctx, f, keys := t.Context(), create(t, client, "lost", sharded), numbers(0, redistable.KeysPerChunk+200)
	check(t, client.Del(ctx, f.table.ShardKey(1)).Err())
	stored, err := f.InsertBatch(ctx, nil, keys)
	wantError(t, "InsertBatch", err, ErrLost)
	for _, key := range keys {
		if stored[key] != (f.shardOf(key) != 1) {
			t.Fatalf("key %d of shard %d: stored is %t", key, f.shardOf(key), stored[key])
		}
	}

	// Here the connection fails for good after the first commit.
	proxy := proxyTo(t, server.Addr)
	direct := create(t, client, "cut", 4000)
	f = open(t, connect(t, proxy.Addr), "cut")
	f.table.RetryFor = 2 * time.Second
	onScripts(proxy, func(int, []byte) redistest.Action {
		if n, _ := direct.Len(ctx); n > 0 {
			return redistest.DropRequest
		}
		return redistest.Forward
	})
	stored, err = f.InsertBatch(ctx, nil, keys[:2000])
	n := trues(stored)
	if err == nil || len(stored) != 2000 || n == 0 || n == 2000 || slices.Contains(stored[:n], false) {
		t.Fatalf("InsertBatch stored %d of %d keys, with error %v", n, len(stored), err)
	}
	wantJust(t, direct, keys[:n])
}

func TestALostReplyChangesNothingTwice(t *testing.T) {
	server, direct := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	for name, retries := range map[string]int{"go-redis retries": 3, "only the filter retries": -1} {
		client := redis.NewClient(&redis.Options{Addr: proxy.Addr, ReadTimeout: slow, MaxRetries: retries})
		defer func() { _ = client.Close() }()
		// The reply to every other script is lost, from Create to Drop.
		scripts := onScripts(proxy, func(n int, _ []byte) redistest.Action {
			return []redistest.Action{redistest.Forward, redistest.DropReply}[n%2]
		})
		f := create(t, client, name, sharded)
		before := scripts()
		for range 2 {
			check(t, f.Insert(ctx, 0))
		}
		if found, err := f.Delete(ctx, 0); !found || err != nil {
			t.Errorf("%s: Delete = %t, %v", name, found, err)
		}
		if added, err := f.InsertUnique(ctx, 1); !added || err != nil {
			t.Errorf("%s: InsertUnique = %t, %v", name, added, err)
		}
		insert(t, f, numbers(2, 100))
		if added, err := f.InsertUniqueBatch(ctx, nil, numbers(90, 120)); trues(added) != 20 || err != nil {
			t.Errorf("%s: InsertUniqueBatch added %d keys of 20, with error %v", name, trues(added), err)
		}
		if sent := scripts() - before; sent < 12 {
			t.Errorf("%s: six commits were sent %d times, and each should have been sent twice", name, sent)
		}
		wantJust(t, f, numbers(0, 120))
		check(t, f.Drop(ctx))
		wantEmptyServer(t, direct)
	}
}

// crowd has so many clients, each new to the filter, insert a key in turn.
func crowd(ctx context.Context, client *redis.Client, name string, keys []int) error {
	for _, key := range keys {
		f, err := Open[int, uint32](ctx, client, name)
		if err != nil {
			return err
		}
		if err := f.Insert(ctx, key); err != nil {
			return err
		}
	}
	return nil
}

func TestReceiptsWhileOthersWrite(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	// prepare returns two handles on a filter whose only shard holds -1.
	prepare := func(name string) (proxied, direct *wide) {
		proxy.Intercept(nil)
		direct = create(t, client, name, 4000)
		proxied = open(t, connect(t, proxy.Addr), name)
		check(t, proxied.Insert(ctx, -1))
		return proxied, direct
	}
	loseReplyThen := func(meanwhile func()) {
		onScripts(proxy, func(n int, _ []byte) redistest.Action {
			switch n {
			case 1:
				return redistest.DropReply
			case 2:
				meanwhile()
			}
			return redistest.Forward
		})
	}
	const many = redistable.ReceiptsPerShard + 10

	f, direct := prepare("one busy client pushes out no receipt")
	loseReplyThen(func() {
		for key := 1; key < many; key++ {
			_ = direct.Insert(ctx, key)
		}
	})
	check(t, f.Insert(ctx, 0))
	wantJust(t, f, numbers(-1, many))

	// The writer's place is about to be taken when it commits.
	f, _ = prepare("aged")
	check(t, crowd(ctx, client, "aged", numbers(1, redistable.ReceiptsPerShard-1)))
	loseReplyThen(func() {
		_ = crowd(ctx, client, "aged", numbers(redistable.ReceiptsPerShard-1, redistable.ReceiptsPerShard+59))
	})
	check(t, f.Insert(ctx, 0))
	wantJust(t, f, numbers(-1, redistable.ReceiptsPerShard+59))

	f, _ = prepare("pushed out")
	loseReplyThen(func() { _ = crowd(ctx, client, "pushed out", numbers(1, many)) })
	wantError(t, "a resend without its receipt", f.Insert(ctx, 0), ErrUnknown)
	wantJust(t, f, numbers(-1, many))

	f, _ = prepare("merely late")
	beforeScript(proxy, 1, func() { _ = crowd(ctx, client, "merely late", numbers(1, many)) })
	check(t, f.Insert(ctx, 0))
	wantJust(t, f, numbers(-1, many))

	// A copy that met NOSCRIPT is known not to have run, however late the next is.
	f, _ = prepare("no script")
	check(t, client.ScriptFlush(ctx).Err())
	beforeScript(proxy, 2, func() { _ = crowd(ctx, client, "no script", numbers(1, many)) })
	check(t, f.Insert(ctx, 0))
	wantJust(t, f, numbers(-1, many))

	// A request that the network held up arrives after its resend, and after a
	// Delete has made the buckets what it expects again.
	for _, others := range []int{0, many} {
		name := fmt.Sprint("overtaken by ", others)
		f, direct = prepare(name)
		held := make(chan []byte, 1)
		onScripts(proxy, func(n int, request []byte) redistest.Action {
			if n > 1 {
				return redistest.Forward
			}
			held <- slices.Clone(request)
			return redistest.DropRequest
		})
		check(t, f.Insert(ctx, -2))
		check(t, errorOf(f.Delete(ctx, -2)))
		own := f.table.Geometry.Locate(f.hasher.Hash(-2)).First
		keys := slices.DeleteFunc(numbers(0, others), func(key int) bool {
			e := f.table.Geometry.Locate(f.hasher.Hash(key))
			return e.First == own || e.Second == own
		})
		check(t, crowd(ctx, client, name, keys))
		conn, err := net.Dial("tcp", server.Addr)
		check(t, err)
		check(t, errorOf(conn.Write(<-held)))
		reply := make([]byte, 1)
		check(t, errors.Join(errorOf(conn.Read(reply)), conn.Close()))
		if reply[0] != '*' {
			t.Errorf("%s: the late request did not run", name)
		}
		wantJust(t, direct, append(keys, -1))
	}
}

func TestAFlushedScriptCache(t *testing.T) {
	_, client := serve(t)
	f := create(t, client, "f", sharded)
	for round := range 3 {
		check(t, client.ScriptFlush(t.Context()).Err())
		insert(t, f, numbers(100*round, 100*(round+1)))
	}
	wantJust(t, f, numbers(0, 300))
}

// The server crashes after a commit and before its reply is heard, and stays down
// for longer than the client's own retries last.
func TestARestartWithPersistence(t *testing.T) {
	server, _ := serve(t, "--appendonly", "yes", "--appendfsync", "always")
	proxy := proxyTo(t, server.Addr)
	client := redis.NewClient(&redis.Options{Addr: proxy.Addr, ReadTimeout: slow, MaxRetries: -1})
	defer func() { _ = client.Close() }()
	f := create(t, client, "f", sharded)
	f.table.RetryFor = slow
	insert(t, f, numbers(0, 100))
	resumed := make(chan error)
	onScripts(proxy, func(n int, _ []byte) redistest.Action {
		if n == 2 {
			server.Kill()
			time.AfterFunc(100*time.Millisecond, func() { resumed <- server.Restart() })
		}
		if n == 1 {
			return redistest.DropReply
		}
		return redistest.Forward
	})
	insert(t, f, numbers(100, 200))
	check(t, <-resumed)
	wantJust(t, f, numbers(0, 200))
}

func TestContextsAreHonoured(t *testing.T) {
	server, _ := serve(t)
	proxy := proxyTo(t, server.Addr)
	// Without its context, no call to this client would ever return.
	client := redis.NewClient(&redis.Options{Addr: proxy.Addr, ReadTimeout: -1})
	defer func() { _ = client.Close() }()
	f := create(t, client, "f", 100)
	f.table.RetryFor = time.Hour

	ctx, cancel := context.WithCancel(t.Context())
	onScripts(proxy, func(n int, _ []byte) redistest.Action {
		if n == 6 { // past go-redis's own retries
			cancel()
		}
		return redistest.DropRequest
	})
	wantError(t, "between retries", f.Insert(ctx, 1), context.Canceled)

	errs := everyCall(ctx, f, 1)
	errs["Drop"], errs["Remove"] = f.Drop(ctx), Remove(ctx, client, "f")
	errs["Open"], errs["Create"] = errorOf(Open[int, uint32](ctx, client, "f")), errorOf(Create[int, uint32](ctx, client, "g", 1))
	for method, err := range errs {
		wantError(t, method, err, context.Canceled)
	}

	proxy.Intercept(func([]byte) redistest.Action {
		<-t.Context().Done()
		return redistest.DropRequest
	})
	ctx, cancel = context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	wantError(t, "a silent server", errorOf(f.Contains(ctx, 1)), context.DeadlineExceeded)
}

func TestARefusedHandshakeIsReported(t *testing.T) {
	server, _ := serve(t, "--requirepass", "right")
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: slow, Password: "wrong"})
	defer func() { _ = client.Close() }()
	if _, err := Open[int, uint32](t.Context(), client, "f"); !redis.HasErrorPrefix(err, "WRONGPASS") {
		t.Errorf("Open with a wrong password: %v", err)
	}
}

func TestAServerOutOfMemory(t *testing.T) {
	_, client := serve(t, "--maxmemory", "8mb")
	ctx := t.Context()
	for _, policy := range []string{"allkeys-random", "noeviction"} {
		check(t, client.ConfigSet(ctx, "maxmemory-policy", policy).Err())
		if _, err := Create[int, uint32](ctx, client, "large", 5_000_000); err == nil {
			t.Fatalf("%s: 20 MB of shards fitted in 8", policy)
		}
		if policy != "noeviction" { // The description itself may have been evicted.
			check(t, Remove(ctx, client, "large"))
		}
		wantEmptyServer(t, client)
	}

	// A filter that exists needs no more memory.
	f := create(t, client, "f", sharded)
	check(t, client.ConfigSet(ctx, "maxmemory", "1").Err())
	insert(t, f, numbers(0, 100))
	wantJust(t, open(t, client, "f"), numbers(0, 100))
	check(t, f.Drop(ctx))
	wantEmptyServer(t, client)
}
