package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

func TestAClusterConfirmsOnlyWhatTheKeysReplicaHas(t *testing.T) {
	t.Parallel()
	cluster := redistest.Require(t, redistest.StartReplicatedCluster, "--cluster-node-timeout", "3000")
	ctx, primaries := t.Context(), cluster.Nodes[:3]
	addUser(t, "app", "app:", cluster.Nodes...)
	for _, node := range cluster.Nodes { // The last release did not document this permission.
		do(t, node, "acl setuser app -cluster|shards")
	}
	const poolSize = 300 // Each call gets a connection, although WAIT keeps many busy.
	app := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs, PoolSize: poolSize, PipelinePoolSize: -1, Username: "app", Password: "secret"})
	admin := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs, PoolSize: poolSize, PipelinePoolSize: -1})
	defer func() { _, _ = app.Close(), admin.Close() }()
	patient := Config{Prefix: "app:", WaitReplicas: 1, RetryFor: slow}
	f := create(t, Configure(app, patient), "f", 100_000)
	holder := func(key string) int {
		return slices.IndexFunc(primaries, func(node *redis.Client) bool { return node.Exists(ctx, key).Val() == 1 })
	}

	// Writes are confirmed at each stage of a slot's migration.
	key, n := f.table.ShardKey(0), 0
	check(t, cluster.MoveSlot(ctx, key, holder(key), (holder(key)+1)%3, func() {
		insert(t, f, numbers(n, n+100))
		n += 100
	}))
	confirmed := numbers(0, n)

	hasty := Config{Prefix: "app:", WaitReplicas: 1, RetryFor: 3 * brief}
	var handles []*wide
	for _, c := range []redis.UniversalClient{
		Configure(app, hasty), wrapper{Configure(app, hasty)}, opaque{Configure(app, hasty)}, Configure(wrapper{app}, hasty),
		Configure(opaque{app}, hasty), Configure(hide(admin), hasty), Configure(autoPipelinerOf(t, app), hasty),
	} {
		handles = append(handles, open(t, c, "f"))
	}
	check(t, cluster.Nodes[3].ConfigSet(ctx, "masteruser", "nobody").Err()) // It cannot connect again.
	check(t, cluster.Nodes[3].ConfigSet(ctx, "masterauth", "wrong").Err())
	check(t, primaries[0].ClientKillByFilter(ctx, "type", "replica").Err())
	errs := make([]error, 40*len(handles))
	together(t, len(errs), func(i int) error {
		errs[i] = handles[i%len(handles)].Insert(ctx, n+i)
		return nil
	})
	for i, err := range errs {
		if cutOff := holder(f.table.ShardKey(f.shardOf(n+i))) == 0; cutOff && !errors.Is(err, ErrUnknown) || !cutOff && err != nil {
			t.Errorf("client %d, a key whose replica is cut off: %t; error: %v", i%len(handles), cutOff, err)
		} else if err == nil {
			confirmed = append(confirmed, n+i)
		}
	}

	// Lookups go on through the failover, without an error or a miss.
	cluster.Servers[0].Kill()
	together(t, 8, func(i int) error {
		for ; i < len(confirmed); i += 8 {
			if found, err := f.Contains(ctx, confirmed[i]); !found {
				return errors.Join(fmt.Errorf("confirmed key %d is missing", confirmed[i]), err)
			}
			time.Sleep(5 * time.Millisecond)
		}
		return nil
	})
}

// From Redis 7.2, a WAIT that is resent alone on a new connection succeeds at once.
func TestAWaitThatIsCutOffConfirmsNothing(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	ctx, admin := t.Context(), connect(t, pair.Primary.Addr)
	create(t, Configure(admin, Config{WaitReplicas: 1, RetryFor: slow}), "f", 100)
	thaw, err := pair.Replica.Freeze()
	check(t, err)
	defer thaw()
	for key, client := range []redis.UniversalClient{connect(t, pair.Primary.Addr), autoPipelinerOf(t, connect(t, pair.Primary.Addr))} {
		f := open(t, Configure(client, Config{WaitReplicas: 1, RetryFor: 3 * brief}), "f")
		inserted := make(chan error, 1)
		go func() { inserted <- f.Insert(ctx, key) }()
		check(t, redistest.Await("a client in WAIT", func(ctx context.Context) bool {
			return admin.InfoMap(ctx, "clients").Item("Clients", "blocked_clients") == "1"
		}))
		check(t, admin.ClientKillByFilter(ctx, "type", "normal").Err())
		wantError(t, "Insert", <-inserted, ErrUnknown)
	}
	wantJust(t, open(t, admin, "f"), numbers(0, 2))
}

// With a handle each, the goroutines overrun the receipts of the only shard. That is harmless
// unless a commit is mistaken for a resend.
func TestManyWritersWithoutAFaultGetNoError(t *testing.T) {
	_, client := serve(t)
	const writers = 1024
	piped, f := Configure(autoPipelinerOf(t, client), Config{RetryFor: slow}), create(t, client, "f", 8000)
	together(t, writers, func(i int) error {
		own, err := Open[int, uint32](t.Context(), piped, "f")
		if err != nil {
			return err
		}
		return own.Insert(t.Context(), i)
	})
	wantJust(t, f, numbers(0, writers))
}
