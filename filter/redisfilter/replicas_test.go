package redisfilter

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// brief is a RetryFor for calls that must fail.
const brief = 700 * time.Millisecond

func awaitRole(t *testing.T, client *redis.Client, role string) {
	t.Helper()
	check(t, redistest.Await("the role "+role, func(ctx context.Context) bool {
		info := client.Info(ctx, "replication").Val()
		return strings.Contains(info, "role:"+role) && strings.Contains(info, "no-failover")
	}))
}

func wantWords(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want one that says %q", err, words)
	}
}

// refusals are the settings under which a server takes reads and no writes.
var refusals = map[string][2]string{"maxmemory": {"1", "0"}, "min-replicas-to-write": {"5", "0"}}

func TestAFormerPrimaryGivesNoAnswer(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair, "--replica-ignore-maxmemory", "no")
	ctx, old, promoted := t.Context(), connect(t, pair.Primary.Addr), connect(t, pair.Replica.Addr)
	resp2 := redis.NewClient(&redis.Options{Addr: pair.Primary.Addr, Protocol: 2})
	defer func() { _ = resp2.Close() }()
	insert(t, create(t, old, "f", sharded), numbers(0, 100))

	// All but the first have learnt to ask by reads.
	handles := []*wide{open(t, old, "f"), open(t, old, "f"), open(t, wrapper{old}, "f"), open(t, resp2, "f")}
	check(t, old.ConfigSet(ctx, "maxmemory", "1").Err())
	for _, f := range handles[1:] {
		wantJust(t, f, numbers(0, 100))
	}
	check(t, old.ConfigSet(ctx, "maxmemory", "0").Err())

	check(t, old.Do(ctx, "failover").Err())
	awaitRole(t, old, "slave")
	check(t, old.Do(ctx, "replicaof", "127.0.0.1", proxyPortThatDrops(t, pair.Replica.Addr)).Err())
	insert(t, open(t, promoted, "f"), numbers(100, 200))
	for _, limit := range []string{"0", "1"} {
		check(t, old.ConfigSet(ctx, "maxmemory", limit).Err())
		together(t, len(handles), func(i int) error {
			handles[i].table.RetryFor = brief
			if found, err := handles[i].Contains(ctx, 150); err == nil {
				t.Errorf("handle %d took %t from a replica with maxmemory %s", i, found, limit)
			}
			return nil
		})
	}
	wantWords(t, handles[0].Dump(ctx, new(strings.Builder)), "replica")
}

// proxyPortThatDrops returns a port on which no request gets through.
func proxyPortThatDrops(t *testing.T, addr string) string {
	proxy := proxyTo(t, addr)
	proxy.Intercept(func([]byte) redistest.Action { return redistest.DropRequest })
	return proxy.Addr[strings.LastIndex(proxy.Addr, ":")+1:]
}

func TestLookupsGoOnWhileWritesAreRefused(t *testing.T) {
	t.Parallel()
	_, client := serve(t, "--enable-protected-configs", "yes")
	ctx, f := t.Context(), create(t, client, "f", sharded)
	insert(t, f, numbers(0, 100))
	check(t, client.RPush(ctx, "cuckoo:list", "x").Err())
	reads := func() {
		t.Helper()
		wantJust(t, open(t, client, "f"), numbers(0, 100))
		wantJust(t, create(t, wrapper{client}, "f", sharded), numbers(0, 100))
		wantError(t, "Open", errorOf(Open[int, uint32](ctx, client, "none")), ErrNotFound)
		wantError(t, "Open", errorOf(Open[int, uint32](ctx, client, "list")), filter.ErrCorrupt)
		dump(t, f)
	}
	for setting, values := range refusals {
		check(t, client.ConfigSet(ctx, setting, values[0]).Err())
		reads()
		check(t, client.ConfigSet(ctx, setting, values[1]).Err())
	}

	// A snapshot fails for want of its folder.
	gone := t.TempDir()
	check(t, errors.Join(client.ConfigSet(ctx, "dir", gone).Err(), client.ConfigSet(ctx, "save", "3600 1").Err(), os.Remove(gone), client.BgSave(ctx).Err()))
	check(t, redistest.Await("MISCONF", func(ctx context.Context) bool { return redis.HasErrorPrefix(client.Del(ctx, "x").Err(), "MISCONF") }))
	reads()
	if err := f.Insert(ctx, -1); !redis.HasErrorPrefix(err, "MISCONF") || errors.Is(err, ErrUnknown) {
		t.Errorf("Insert: %v", err)
	}
}

func TestNoReplicasIsRetried(t *testing.T) {
	t.Parallel()
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	f := create(t, connect(t, proxy.Addr), "f", 100)
	check(t, client.ConfigSet(ctx, "min-replicas-to-write", "1").Err())
	beforeScript(proxy, 10, func() { client.ConfigSet(ctx, "min-replicas-to-write", "0") })
	check(t, f.Insert(ctx, 1))
	wantJust(t, f, []int{1})
}

func TestRetriesEndWithAStoppedServer(t *testing.T) {
	t.Parallel()
	server, _ := serve(t)
	// Only RetryFor can end a call to this client.
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: -1})
	defer func() { _ = client.Close() }()
	f := create(t, client, "f", 100)
	f.table.RetryFor = brief
	thaw, err := server.Freeze()
	check(t, err)
	defer thaw()
	wantError(t, "Contains", errorOf(f.Contains(context.Background(), 1)), os.ErrDeadlineExceeded)
	if err := f.Insert(context.Background(), 1); err == nil || errors.Is(err, ErrUnknown) {
		t.Errorf("an Insert that sent no change: %v", err)
	}
}

// Such a call is first tried on the caller's goroutine.
func TestALookupThatCannotBeCancelledOutlastsAPause(t *testing.T) {
	t.Parallel()
	server, _ := serve(t)
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: 300 * time.Millisecond})
	defer func() { _ = client.Close() }()
	f := create(t, Configure(client, Config{RetryFor: slow}), "f", 100)
	insert(t, f, []int{1})
	thaw, err := server.Freeze()
	check(t, err)
	time.AfterFunc(time.Second, thaw)
	if found, err := f.Contains(context.Background(), 1); !found || err != nil {
		t.Errorf("Contains = %t, %v", found, err)
	}
}

func TestAnUnansweredChangeIsUnknown(t *testing.T) {
	server, client := serve(t)
	proxy := proxyTo(t, server.Addr)
	f := create(t, connect(t, proxy.Addr), "f", 100)
	check(t, f.Insert(t.Context(), 1))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	onScripts(proxy, func(n int, _ []byte) redistest.Action {
		if n == 2 {
			cancel()
		}
		return redistest.DropReply
	})
	err := f.Insert(ctx, 2)
	wantError(t, "Insert", err, ErrUnknown)
	wantError(t, "Insert", err, context.Canceled)
	wantJust(t, open(t, client, "f"), []int{1, 2})
}

func TestAFailoverBetweenFetchAndCommit(t *testing.T) {
	server, client := serve(t)
	ctx, proxy := t.Context(), proxyTo(t, server.Addr)
	f := create(t, connect(t, proxy.Addr), "f", 100)
	key := f.table.ShardKey(0)
	behind := client.Get(ctx, key).Val() // what the promoted replica has
	check(t, crowd(ctx, client, "f", numbers(0, 3)))
	onScripts(proxy, func(n int, _ []byte) redistest.Action {
		if n > 1 {
			return redistest.Forward
		}
		client.Set(ctx, key, behind, 0)
		return redistest.DropRequest
	})
	err := f.Insert(ctx, 9)
	wantError(t, "Insert", err, ErrUnknown)
	wantWords(t, err, "failover")
}

func TestWaitReplicas(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	ctx, primary, replica := t.Context(), connect(t, pair.Primary.Addr), connect(t, pair.Replica.Addr)
	f := create(t, Configure(primary, Config{WaitReplicas: 1, RetryFor: slow}), "f", sharded)
	insert(t, f, numbers(0, 100))

	thaw, err := pair.Replica.Freeze()
	check(t, err)
	f.table.RetryFor = 3 * brief
	stored, err := f.InsertBatch(ctx, nil, numbers(100, 200))
	wantError(t, "InsertBatch", err, ErrUnknown)
	if wantWords(t, err, "0 of 1 replicas"); trues(stored) > 0 {
		t.Errorf("%d keys were acknowledged", trues(stored))
	}
	wantJust(t, f, numbers(0, 200)) // once each, after all the resends
	wantError(t, "Create", errorOf(Create[int, uint32](ctx, Configure(primary, Config{WaitReplicas: 1, RetryFor: 3 * brief}), "g", 1)), ErrUnknown)

	f.table.RetryFor = slow
	time.AfterFunc(brief, thaw)
	insert(t, f, numbers(200, 300))
	pair.Primary.Kill()
	check(t, replica.Do(ctx, "replicaof", "no", "one").Err())
	wantJust(t, open(t, replica, "f"), numbers(0, 300))
}

// writeThrough inserts keys until fault has returned and a further batch is in. It
// returns those that were acknowledged.
func writeThrough(t *testing.T, f *wide, fault func()) (acknowledged []int) {
	var over atomic.Bool
	begun := make(chan struct{})
	go func() {
		defer over.Store(true)
		<-begun
		fault()
	}()
	for n, last := 0, false; !last; n += 20 {
		last = over.Load()
		stored, err := f.InsertBatch(t.Context(), nil, numbers(n, n+20))
		if err != nil && (last || !errors.Is(err, ErrUnknown)) {
			t.Errorf("InsertBatch: %v", err)
		}
		for i, yes := range stored {
			if yes {
				acknowledged = append(acknowledged, n+i)
			}
		}
		if n == 100 {
			close(begun)
		}
		time.Sleep(time.Millisecond)
	}
	return acknowledged
}

func wantAll(t *testing.T, f *wide, keys []int) {
	t.Helper()
	if found, err := f.ContainsBatch(t.Context(), nil, keys); err != nil || trues(found) != len(keys) {
		t.Errorf("found %d of %d keys, with error %v", trues(found), len(keys), err)
	}
}

func TestASentinelFailoverLosesNoConfirmedKey(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	check(t, pair.StartSentinel())
	client := redis.NewFailoverClient(&redis.FailoverOptions{MasterName: redistest.PairName, SentinelAddrs: []string{pair.Sentinel.Addr}})
	defer func() { _ = client.Close() }()
	f := create(t, Configure(client, Config{WaitReplicas: 1, RetryFor: slow}), "f", 2_000_000)
	wantAll(t, f, writeThrough(t, f, func() {
		if err := pair.FailOver(); err != nil {
			t.Error(err)
		}
	}))
}
