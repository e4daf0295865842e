package redisfilter

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redistest"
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

	t.Run("a client that reads from replicas", func(t *testing.T) {
		f := create(t, dial(t, redis.ClusterOptions{RouteRandomly: true}), "primary", sharded)
		insert(t, f, numbers(0, 50))
		for _, node := range cluster.Nodes {
			check(t, node.ConfigResetStat(t.Context()).Err())
		}
		wantJust(t, f, numbers(0, 50))
		for _, node := range cluster.Nodes {
			if strings.Contains(node.Info(t.Context(), "commandstats").Val(), "bitfield_ro") {
				t.Error("a lookup used a command that a replica may answer")
			}
		}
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
			counts = append(counts, onScripts(proxy, func(n int, _ []byte) redistest.Fate {
				if n == 1 {
					return redistest.LoseReply
				}
				return redistest.Pass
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

	t.Run("a slot moves", func(t *testing.T) {
		f := create(t, client, "moving", sharded)
		f.table.Patience = slow
		key, from := f.table.ShardKey(0), 0
		for !slices.Contains(keysOn(from, key), key) {
			from++
		}
		to, n := (from+1)%len(cluster.Nodes), 0
		check(t, cluster.Move(t.Context(), key, from, to, func() {
			check(t, cluster.Nodes[to].ScriptFlush(t.Context()).Err())
			insert(t, f, numbers(n, n+100))
			n += 100
			wantJust(t, f, numbers(0, n))
		}))
		if len(keysOn(to, key)) != 1 {
			t.Errorf("%s did not move", key)
		}
	})
}
