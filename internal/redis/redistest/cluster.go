package redistest

import (
	"context"
	"fmt"
	"net"
	"strings"

	"github.com/redis/go-redis/v9"
)

const (
	primaries    = 3
	clusterSlots = 16384
)

// A Cluster is a Redis Cluster of three primaries, each with a third of the slots. In its
// slices the primaries come first, followed by their replicas if it has any.
type Cluster struct {
	Addrs   []string
	Nodes   []*redis.Client // one client per address, which does not follow redirections
	Servers []*Server
}

// StartCluster starts three primaries with the given redis-server arguments, and waits
// until the cluster accepts commands. The caller must Close it.
func StartCluster(settings ...string) (*Cluster, error) { return startCluster(primaries, settings) }

// StartReplicatedCluster starts three primaries and a replica of each, and waits until
// the cluster accepts commands. The caller must Close it.
func StartReplicatedCluster(settings ...string) (*Cluster, error) {
	return startCluster(2*primaries, settings)
}

func startCluster(nodes int, settings []string) (*Cluster, error) {
	c := new(Cluster)
	var err error
	for len(c.Nodes) < nodes && err == nil {
		err = c.addNode(settings)
	}
	for i := primaries; i < nodes && err == nil; i++ {
		err = Await("a replica to meet its primary", func(ctx context.Context) bool {
			return c.Nodes[i].ClusterReplicate(ctx, c.Nodes[i-primaries].ClusterMyID(ctx).Val()).Err() == nil
		})
	}
	for i := 0; i < nodes-primaries && err == nil; i++ {
		err = c.Servers[i].awaitReplica()
	}
	for i := 0; i < nodes && err == nil; i++ {
		err = Await("the cluster to form", func(ctx context.Context) bool {
			return strings.Contains(c.Nodes[i].ClusterInfo(ctx).Val(), "cluster_state:ok") &&
				strings.Count(c.Nodes[i].ClusterNodes(ctx).Val(), "slave") == nodes-primaries
		})
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// addNode starts a node and joins it to the cluster.
func (c *Cluster) addNode(settings []string) error {
	s, err := Start(append([]string{"--cluster-enabled", "yes"}, settings...)...)
	if err != nil {
		return err
	}
	i, node := len(c.Nodes), redis.NewClient(&redis.Options{Addr: s.Addr, ReadTimeout: startTimeout})
	c.Servers, c.Addrs, c.Nodes = append(c.Servers, s), append(c.Addrs, s.Addr), append(c.Nodes, node)
	// Give each node its own config epoch, so that the nodes have no epoch collision to
	// resolve while a test moves slots.
	commands := [][]any{{"cluster", "set-config-epoch", i + 1}}
	if i < primaries {
		commands = append(commands, []any{"cluster", "addslotsrange", i * clusterSlots / primaries, (i+1)*clusterSlots/primaries - 1})
	}
	for _, other := range c.Servers[:i] {
		host, port, _ := net.SplitHostPort(other.Addr)
		commands = append(commands, []any{"cluster", "meet", host, port, other.busPort})
	}
	for _, command := range commands {
		if err := node.Do(context.Background(), command...).Err(); err != nil {
			return err
		}
	}
	return nil
}

// MoveSlot migrates the slot of key from one node to another, with the commands that
// redis-cli uses. It calls afterStage after each command.
func (c *Cluster) MoveSlot(ctx context.Context, key string, from, to int, afterStage func()) error {
	source, target := c.Nodes[from], c.Nodes[to]
	slot, err := source.ClusterKeySlot(ctx, key).Result()
	if err != nil {
		return err
	}
	keys, err := source.ClusterGetKeysInSlot(ctx, int(slot), 100).Result()
	if err != nil {
		return err
	}
	host, port, _ := net.SplitHostPort(c.Addrs[to])
	migrate := []any{"migrate", host, port, "", 0, startTimeout.Milliseconds(), "keys"}
	for _, k := range keys {
		migrate = append(migrate, k)
	}
	sourceID, targetID := source.ClusterMyID(ctx).Val(), target.ClusterMyID(ctx).Val()
	for _, stage := range []struct {
		node    *redis.Client
		command []any
	}{
		{target, []any{"cluster", "setslot", slot, "importing", sourceID}},
		{source, []any{"cluster", "setslot", slot, "migrating", targetID}},
		{source, migrate},
		{target, []any{"cluster", "setslot", slot, "node", targetID}},
		{source, []any{"cluster", "setslot", slot, "node", targetID}},
	} {
		if err := stage.node.Do(ctx, stage.command...).Err(); err != nil {
			return fmt.Errorf("%v: %w", stage.command, err)
		}
		afterStage()
	}
	return nil
}

// Close stops every node and deletes its files.
func (c *Cluster) Close() {
	for i, s := range c.Servers {
		_ = c.Nodes[i].Close()
		s.Close()
	}
}
