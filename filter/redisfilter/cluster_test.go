package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// The subtests share a cluster, since one takes two seconds to form.
func TestCluster(t *testing.T) {
	t.Parallel()
	cluster := redistest.Require(t, redistest.StartCluster)
	dial := func(t *testing.T, opts redis.ClusterOptions) *redis.ClusterClient {
		opts.Addrs, opts.ReadTimeout = cluster.Addrs, slow
		client := redis.NewClusterClient(&opts)
		t.Cleanup(func() { _ = client.Close() })
		return client
	}
	client := dial(t, redis.ClusterOptions{})
	keysOn := func(node int, pattern string) []string { return cluster.Nodes[node].Keys(t.Context(), pattern).Val() }

	t.Run("any name spreads its shards", func(t *testing.T) {
		for _, name := range awkwardNames {
			f := create(t, client, name, 100_000)
			insert(t, f, numbers(0, 50))
			wantJust(t, f, numbers(0, 50))
			for node := range cluster.Nodes {
				if len(keysOn(node, "cuckoo:*:*")) == 0 {
					t.Errorf("name %q: node %d has none of %d shards", name, node, f.table.Shards)
				}
			}
			check(t, f.Drop(t.Context()))
			for _, node := range cluster.Nodes {
				wantEmptyServer(t, node)
			}
		}
	})

	t.Run("concurrent clients", func(t *testing.T) {
		added := make([]int, 4)
		together(t, len(added), func(i int) error {
			f, err := Create[int, uint32](t.Context(), dial(t, redis.ClusterOptions{}), "race", sharded)
			if err != nil {
				return err
			}
			answers, err := f.InsertUniqueBatch(t.Context(), nil, numbers(0, 500))
			added[i] = trues(answers)
			return err
		})
		if added[0]+added[1]+added[2]+added[3] != 500 {
			t.Errorf("the clients added %v keys, of 500", added)
		}
		wantJust(t, open(t, client, "race"), numbers(0, 500))
	})

	t.Run("one pipeline for each node, and lost replies", func(t *testing.T) {
		proxies := make(map[string]*redistest.Proxy)
		for _, addr := range cluster.Addrs {
			proxies[addr] = proxyTo(t, addr)
		}
		f := create(t, dial(t, redis.ClusterOptions{Dialer: func(ctx context.Context, network, addr string) (net.Conn, error) {
			if proxies[addr] == nil {
				return nil, fmt.Errorf("%s is no node of this cluster", addr)
			}
			return new(net.Dialer).DialContext(ctx, network, proxies[addr].Addr)
		}}), "proxied", 100_000)
		insert(t, f, numbers(0, 100))
		var counts []func() int
		for _, proxy := range proxies {
			counts = append(counts, onScripts(proxy, func(n int, _ []byte) redistest.Action {
				if n == 1 {
					return redistest.DropReply
				}
				return redistest.Forward
			}))
		}
		insert(t, f, numbers(100, 200))
		for _, count := range counts {
			if count() != 2 {
				t.Errorf("a node got %d pipelines of commits, want one and its resend", count())
			}
		}
		wantJust(t, f, numbers(0, 200))
	})

	t.Run("the documented ACL", func(t *testing.T) {
		addUser(t, "app", "app:", cluster.Nodes...)
		useEverything(t, Configure(dial(t, redis.ClusterOptions{Username: "app", Password: "secret"}), Config{Prefix: "app:"}))
		wantNoDenials(t, cluster.Nodes...)

		insert(t, create(t, client, "read", 100_000), numbers(0, 100))
		addUser(t, "reader", "cuckoo:", cluster.Nodes...)
		for _, node := range cluster.Nodes { // The second release did not document this permission.
			do(t, node, "acl setuser reader -cluster|shards")
		}
		reader := dial(t, redis.ClusterOptions{Username: "reader", Password: "secret"})
		for _, c := range []redis.UniversalClient{reader, wrapper{reader}, opaque{reader}, inField{inner: reader}, autoPipelinerOf(t, reader), hide(Configure(reader, Config{}))} {
			wantJust(t, open(t, c, "read"), numbers(0, 100))
			dump(t, open(t, c, "read"))
		}
		_, err := Open[int, uint32](t.Context(), hide(reader), "read")
		wantError(t, "a client that hides its nodes", err, filter.ErrInvalid)
		wantWords(t, err, "allow WATCH")
		for _, node := range cluster.Nodes {
			do(t, node, "acl log reset")
		}
	})

	t.Run("a hook that prefixes keys", func(t *testing.T) {
		addUser(t, "reader", "hooked:", cluster.Nodes...)
		for _, restore := range []bool{false, true} {
			writer, reader := dial(t, redis.ClusterOptions{}), dial(t, redis.ClusterOptions{Username: "reader", Password: "secret"})
			writer.AddHook(prefixKeys(restore))
			reader.AddHook(prefixKeys(restore))
			useThroughKeyHook(t, writer, reader)
		}
		for _, node := range cluster.Nodes {
			do(t, node, "acl log reset")
		}
	})

	t.Run("a hook's error is not retried", func(t *testing.T) {
		guarded, calls := dial(t, redis.ClusterOptions{}), 0
		f := create(t, guarded, "guarded", 100)
		errOpen := errors.New("redis: the circuit breaker of the cluster is open")
		guarded.AddHook(pipelineHook(func(context.Context, []redis.Cmder, redis.ProcessPipelineHook) error {
			calls++
			return errOpen
		}))
		if wantError(t, "Contains", errorOf(f.Contains(t.Context(), 1)), errOpen); calls != 1 {
			t.Errorf("the hook was called %d times", calls)
		}
	})

	t.Run("a slot moves", func(t *testing.T) {
		addUser(t, "app", "app:", cluster.Nodes...)
		f := create(t, Configure(dial(t, redis.ClusterOptions{Username: "app", Password: "secret"}), Config{Prefix: "app:"}), "moving", sharded)
		defer wantNoDenials(t, cluster.Nodes...)
		f.table.RetryFor = slow
		hidden := open(t, Configure(hide(client), Config{Prefix: "app:", RetryFor: brief}), "moving")
		key, from := f.table.ShardKey(0), 0
		for !slices.Contains(keysOn(from, key), key) {
			from++
		}
		to, n := (from+1)%len(cluster.Nodes), 0
		check(t, cluster.MoveSlot(t.Context(), key, from, to, func() {
			check(t, cluster.Nodes[to].ScriptFlush(t.Context()).Err())
			insert(t, f, numbers(n, n+100))
			n += 100
			wantJust(t, f, numbers(0, n))
			dump(t, f)
			// A client that hides its nodes cannot follow ASK. It must wait, and not report a loss.
			if err := hidden.Dump(t.Context(), io.Discard); errors.Is(err, ErrLost) {
				t.Error(err)
			}
		}))
		if len(keysOn(to, key)) != 1 {
			t.Errorf("%s did not move", key)
		}
	})
}

func TestAClusterWithReplicas(t *testing.T) {
	t.Parallel()
	cluster := redistest.Require(t, redistest.StartReplicatedCluster, "--cluster-node-timeout", "3000")
	ctx, primaries, replicas := t.Context(), cluster.Nodes[:3], cluster.Nodes[3:]
	// Left to itself, this client would never reload its map of slots.
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs, ReadOnly: true, ClusterStateReloadInterval: time.Hour})
	defer func() { _ = client.Close() }()
	piped, err := client.AutoPipeline()
	check(t, err)
	setAll := func(setting, value string) {
		for _, node := range primaries {
			check(t, node.ConfigSet(ctx, setting, value).Err())
		}
	}

	for i, c := range []redis.UniversalClient{client, wrapper{client}, piped, opaque{client}, hide(client)} {
		f := create(t, Configure(c, Config{WaitReplicas: 1, RetryFor: slow}), fmt.Sprint("f", i), 100_000)
		insert(t, f, numbers(0, 200))
		wantJust(t, f, numbers(0, 200))
		for setting, values := range refusals {
			setAll(setting, values[0])
			wantJust(t, open(t, c, fmt.Sprint("f", i)), numbers(0, 200))
			setAll(setting, values[1])
		}
		dump(t, f)
	}
	for _, node := range replicas {
		if stats := node.Info(ctx, "commandstats").Val(); strings.Contains(stats, "bitfield_ro") || strings.Contains(stats, "getrange") {
			t.Errorf("a replica was asked:\n%s", stats)
		}
	}

	// Each confirmation comes from the node of its key.
	f := open(t, Configure(client, Config{WaitReplicas: 1, RetryFor: 2 * brief}), "f0")
	thaw, err := cluster.Servers[3].Freeze()
	check(t, err)
	for key := 200; err == nil && key < 300; key++ {
		err = f.Insert(ctx, key)
		if first := primaries[0].Exists(ctx, f.table.ShardKey(f.shardOf(key))).Val() == 1; first != errors.Is(err, ErrUnknown) {
			t.Errorf("a key on the node with no replica: %t; error: %v", first, err)
		}
	}
	thaw()
	insert(t, open(t, Configure(client, Config{WaitReplicas: 1, RetryFor: slow}), "f0"), numbers(300, 400))

	other := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs, ClusterStateReloadInterval: time.Hour})
	defer func() { _ = other.Close() }()
	handles := []*wide{open(t, Configure(piped, Config{RetryFor: slow}), "f2"), open(t, Configure(hide(other), Config{RetryFor: slow}), "f2")}
	wantJust(t, handles[1], numbers(0, 200))
	cluster.Servers[1].Kill()
	for _, f := range handles {
		wantJust(t, f, numbers(0, 200))
	}
}
