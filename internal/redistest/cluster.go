package redistest

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	clusterNodes = 3
	clusterSlots = 16384
)

// A Cluster is three primaries, each with a third of the slots.
type Cluster struct {
	Addrs []string
	Nodes []*redis.Client // one for each address, following no redirection

	servers []*Server
}

// StartCluster returns a cluster that is ready for commands. The caller must Close it.
func StartCluster(settings ...string) (*Cluster, error) {
	c := new(Cluster)
	if err := c.start(settings); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) start(settings []string) error {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for i := range clusterNodes {
		s, err := Start(append([]string{"--cluster-enabled", "yes"}, settings...)...)
		if err != nil {
			return err
		}
		node := redis.NewClient(&redis.Options{Addr: s.Addr, ReadTimeout: startTimeout})
		c.servers, c.Addrs, c.Nodes = append(c.servers, s), append(c.Addrs, s.Addr), append(c.Nodes, node)
		// Distinct epochs leave the nodes no collision to settle while slots move.
		commands := [][]any{
			{"cluster", "set-config-epoch", i + 1},
			{"cluster", "addslotsrange", i * clusterSlots / clusterNodes, (i+1)*clusterSlots/clusterNodes - 1},
		}
		for _, other := range c.servers[:i] {
			host, port, _ := net.SplitHostPort(other.Addr)
			commands = append(commands, []any{"cluster", "meet", host, port, other.busPort})
		}
		for _, command := range commands {
			if err := node.Do(ctx, command...).Err(); err != nil {
				return err
			}
		}
	}
	for _, node := range c.Nodes {
		for {
			info, err := node.ClusterInfo(ctx).Result()
			if err != nil {
				return fmt.Errorf("the cluster did not form: %w", err)
			}
			if strings.Contains(info, "cluster_state:ok") {
				break
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
	return nil
}

// Move takes the slot of key from one node to another as redis-cli does, and
// calls between after each stage.
func (c *Cluster) Move(ctx context.Context, key string, from, to int, between func()) error {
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
		between()
	}
	return nil
}

// Close ends every node.
func (c *Cluster) Close() {
	for i, s := range c.servers {
		_ = c.Nodes[i].Close()
		s.Close()
	}
}
