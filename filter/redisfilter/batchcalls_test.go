package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

func batching(client redis.UniversalClient) redis.UniversalClient {
	return Configure(client, Config{BatchCalls: true})
}

// copies is the model of one key: how many times it is stored.
var copies = porcupine.Model{
	Init: func() any { return 0 },
	Step: func(state, input, output any) (bool, any) {
		switch n, answer := state.(int), output.(bool); input.(core.Op) {
		case core.OpInsert:
			return answer, n + 1
		case core.OpInsertUnique:
			return answer == (n == 0), max(n, 1)
		case core.OpDelete:
			return answer == (n > 0), max(n-1, 0)
		default:
			return answer == (n > 0), n
		}
	},
}

func TestSingleCallsAreLinearizable(t *testing.T) {
	server, client := serve(t)
	const workers, steps, keys = 32, 150, 24
	proxy := proxyTo(t, server.Addr)
	handles := []*wide{create(t, batching(client), "f", sharded), open(t, batching(connect(t, proxy.Addr)), "f"), open(t, connect(t, proxy.Addr), "f")}
	onScripts(proxy, func(n int, _ []byte) redistest.Action {
		if n%20 == 0 {
			return redistest.DropReply
		}
		return redistest.Forward
	})
	var clock atomic.Int64
	var histories [keys][workers][]porcupine.Operation
	together(t, workers, func(worker int) error {
		r, ops := rand.New(rand.NewPCG(1, uint64(worker))), []core.Op{core.OpInsert, core.OpInsertUnique, core.OpDelete, core.OpDelete, core.OpContains}
		for range steps {
			op, key, start := ops[r.IntN(len(ops))], r.IntN(keys), clock.Add(1)
			answer, err := handles[worker%len(handles)].doOne(t.Context(), op, key)
			if err == nil {
				histories[key][worker] = append(histories[key][worker], porcupine.Operation{ClientId: worker, Input: op, Call: start, Output: answer, Return: clock.Add(1)})
			} else if !errors.Is(err, filter.ErrTooManyCopies) {
				return err
			}
		}
		return nil
	})
	for key := range histories {
		if !porcupine.CheckOperations(copies, slices.Concat(histories[key][:]...)) {
			t.Errorf("no order of the calls with key %d explains their results", key)
		}
	}
}

// goroutinesIn counts the goroutines that have a function on their stack.
func goroutinesIn(function string) int {
	buf := make([]byte, 16<<20)
	return strings.Count(string(buf[:runtime.Stack(buf, true)]), function+"(")
}

func awaitGoroutines(t *testing.T, function string, n int) {
	t.Helper()
	check(t, redistest.Await(fmt.Sprint(n, " goroutines in ", function), func(context.Context) bool { return goroutinesIn(function) == n }))
}

func TestConcurrentCallsShareCommandsButNotResults(t *testing.T) {
	_, client := serve(t)
	const callers = 256
	ctx, f := t.Context(), create(t, batching(client), "f", sharded)
	repeated := slices.IndexFunc(numbers(0, 100), func(key int) bool { return f.shardOf(key) == 0 })
	insert(t, f, slices.Repeat([]int{repeated}, 8))
	check(t, errors.Join(client.Del(ctx, f.table.ShardKey(2)).Err(), client.ConfigResetStat(ctx).Err(), client.Do(ctx, "client", "pause", 200).Err()))
	together(t, callers, func(key int) error {
		want := error(nil)
		if key == repeated {
			want = filter.ErrTooManyCopies
		} else if f.shardOf(key) == 2 {
			want = ErrLost
		}
		if err := f.Insert(ctx, key); !errors.Is(err, want) {
			return fmt.Errorf("key %d got %w, want %w", key, err, want)
		}
		return nil
	})
	var scripts int
	if _, err := fmt.Sscanf(client.InfoMap(ctx, "commandstats").Item("Commandstats", "cmdstat_evalsha"), "calls=%d", &scripts); err != nil || scripts > callers/3 {
		t.Errorf("%d calls ran %d scripts (error %v)", callers, scripts, err)
	}
	awaitGoroutines(t, "runAfter", 0)
}

func TestACancelledCallFailsNoOther(t *testing.T) {
	server, client := serve(t)
	proxy := proxyTo(t, server.Addr)
	direct, f := create(t, client, "f", 100), open(t, Configure(connect(t, proxy.Addr), Config{BatchCalls: true, RetryFor: slow}), "f")
	insert(t, f, []int{0})
	held, release := context.WithCancel(t.Context())
	defer release()
	onScripts(proxy, func(int, []byte) redistest.Action {
		<-held.Done()
		return redistest.Forward
	})
	var cancels [5]context.CancelFunc
	var errs [5]chan error
	for key := 1; key < len(errs); key++ { // Key 1 runs alone, and key 2 is the first of the next batch.
		var ctx context.Context
		ctx, cancels[key] = context.WithCancel(t.Context())
		errs[key] = make(chan error, 1)
		go func() { errs[key] <- f.Insert(ctx, key) }()
		awaitGoroutines(t, "DoOne", key)
	}
	cancels[2]()
	gaveUp := <-errs[2]
	wantError(t, "the first caller of a batch", gaveUp, context.Canceled)
	cancels[1]()
	wantError(t, "the caller that ran alone", <-errs[1], context.Canceled)
	release()
	check(t, errors.Join(<-errs[3], <-errs[4]))
	wantAll(t, direct, []int{3, 4})
	if found, err := direct.Contains(t.Context(), 2); err != nil || found && !errors.Is(gaveUp, ErrUnknown) {
		t.Errorf("a key whose Insert returned %q is found: %t (error %v)", gaveUp, found, err)
	}
}

func TestABatchEndsWhenItsCallersHaveLeft(t *testing.T) {
	server, client := serve(t)
	f := create(t, Configure(client, Config{BatchCalls: true, RetryFor: time.Hour}), "f", 100)
	server.Kill()
	ctx, cancel := context.WithTimeout(t.Context(), brief)
	defer cancel()
	together(t, 16, func(key int) error {
		if err := f.Insert(ctx, key); !errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("Insert: %w", err)
		}
		return nil
	})
	awaitGoroutines(t, "(*Client).Send", 0)
	awaitGoroutines(t, "sendPipeline", 0)
}

func TestAStalledNodeHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	cluster := redistest.Require(t, redistest.StartCluster, "--cluster-node-timeout", "600000")
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs, ReadTimeout: time.Hour})
	defer func() { _ = client.Close() }()
	f := create(t, Configure(client, Config{BatchCalls: true, RetryFor: 2 * time.Hour}), "f", 100_000)
	const callers = 100
	var stalled [callers]bool
	var healthy atomic.Int32
	for key := range stalled {
		if stalled[key] = cluster.Nodes[0].Exists(t.Context(), f.table.ShardKey(f.shardOf(key))).Val() == 1; !stalled[key] {
			healthy.Add(1)
		}
	}
	thaw, err := cluster.Servers[0].Freeze()
	check(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), slow)
	defer cancel()
	together(t, callers, func(key int) error {
		err := f.Insert(ctx, key)
		if !stalled[key] && healthy.Add(-1) == 0 {
			thaw()
		}
		return err
	})
	wantJust(t, f, numbers(0, callers))
}

func TestAPanicInABatchReachesItsCallers(t *testing.T) {
	server, _ := serve(t)
	client := redis.NewClient(&redis.Options{Addr: server.Addr})
	defer func() { _ = client.Close() }()
	f := create(t, batching(client), "f", 100)
	client.AddHook(beforeCommits(func() { panic("in a hook") }))
	together(t, 32, func(key int) (err error) {
		defer func() {
			if got := recover(); got != "in a hook" {
				err = fmt.Errorf("Insert panicked with %v", got)
			}
		}()
		return f.Insert(context.Background(), key)
	})
}

// A pendingCall is an InsertUnique that runs on its own goroutine.
type pendingCall struct {
	cancel context.CancelFunc
	err    chan error
}

// startCalls starts a call for each key, and returns when all are under way.
func startCalls(t *testing.T, f *wide, keys []int) (calls []pendingCall) {
	before := goroutinesIn("DoOne")
	for i, key := range keys {
		ctx, cancel := context.WithCancel(t.Context())
		c := pendingCall{cancel, make(chan error, 1)}
		calls = append(calls, c)
		go func() { c.err <- errorOf(f.InsertUnique(ctx, key)) }()
		awaitGoroutines(t, "DoOne", before+i+1)
	}
	return calls
}

func TestCallersWhoGiveUpOnADeadServerStoreNothing(t *testing.T) {
	for _, batchCalls := range []bool{false, true} {
		server, client := serve(t, "--appendonly", "yes", "--appendfsync", "always")
		f := create(t, Configure(client, Config{BatchCalls: batchCalls, RetryFor: slow}), "f", 100)
		server.Kill()
		calls := startCalls(t, f, numbers(0, 40))
		awaitGoroutines(t, "runAndUnlock", goroutinesIn("runAfter")+trues([]bool{batchCalls})) // Every batch has begun.
		var stayed []int
		for key, c := range calls {
			if key%4 == 3 {
				stayed = append(stayed, key)
				continue
			}
			c.cancel()
			if err := <-c.err; !errors.Is(err, context.Canceled) || errors.Is(err, ErrUnknown) {
				t.Errorf("BatchCalls %t: a caller that gave up got %v", batchCalls, err)
			}
		}
		check(t, server.Restart())
		for _, key := range stayed {
			check(t, <-calls[key].err)
		}
		wantJust(t, f, stayed)
	}
}

func TestAResentCommitLeavesOutCallersWhoHaveLeft(t *testing.T) {
	for action, wantStored := range map[redistest.Action]bool{redistest.DropRequest: false, redistest.DropReply: true} {
		server, client := serve(t)
		proxy := proxyTo(t, server.Addr)
		f := create(t, Configure(connect(t, proxy.Addr), Config{BatchCalls: true, RetryFor: slow}), "f", 1000)
		insert(t, f, []int{-1}) // The server now has the script.
		arrived, proceed := make(chan struct{}), make(chan redistest.Action)
		onScripts(proxy, func(n int, _ []byte) redistest.Action {
			if n > 2 {
				return redistest.Forward
			}
			arrived <- struct{}{}
			return <-proceed
		})
		alone := startCalls(t, f, []int{-2})[0]
		<-arrived
		// More of them leave than one receipt can list as failed. They all join one batch, unless the
		// machine is so slow that it starts without the later ones.
		calls := startCalls(t, f, numbers(0, 24))
		proceed <- redistest.Forward
		check(t, <-alone.err)
		<-arrived
		want, unknown := []int{-2, -1}, 0
		for key := 0; key < len(calls); key += 2 {
			calls[key].cancel()
			if err := <-calls[key].err; errors.Is(err, ErrUnknown) {
				unknown++
				if wantStored {
					want = append(want, key)
				}
			}
		}
		proceed <- action
		for key := 1; key < len(calls); key += 2 {
			check(t, <-calls[key].err)
			want = append(want, key)
		}
		if unknown == 0 {
			t.Error("no caller was told that its key had been sent")
		}
		awaitGoroutines(t, "runAfter", 0)
		wantJust(t, open(t, client, "f"), want)
	}
}
