package redisclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A Node identifies the server that has a key. It is zero if the client has only one.
type Node struct {
	client   *redis.Client // of one node of a Cluster or Ring
	watchKey string        // the key to WATCH, which is the only way to reach a node of a hidden client
}

// NodeOf returns a value that is equal for keys on the same server, as far as that is known.
func (c *Client) NodeOf(ctx context.Context, key string) Node {
	n, _ := c.nodeFor(ctx, key, "")
	return n
}

// nodeFor returns the primary that has key. After an ASK redirection to askAddr, it returns that
// primary instead, if the cluster client lists it.
func (c *Client) nodeFor(ctx context.Context, key, askAddr string) (n Node, err error) {
	switch {
	case c.hidesSeveralNodes():
		n.watchKey = key
	case c.watchSupport() == watchWithoutKey:
	case c.cluster != nil:
		n.client, err = c.cluster.MasterForKey(ctx, key)
		if askAddr != "" {
			_ = c.cluster.ForEachMaster(ctx, func(_ context.Context, primary *redis.Client) error {
				if primary.Options().Addr == askAddr {
					n.client = primary
				}
				return nil
			})
		}
	case c.ring != nil:
		n.client, err = c.ring.GetShardClientForKey(key)
	}
	return n, err
}

// A watchSupport says what a hidden client's Watch method can do.
type watchSupport int

const (
	watchMissing    watchSupport = iota // the wrapper does not forward it, or it is not needed
	watchWithoutKey                     // the client has one node
	watchNeedsKey                       // the client has several
)

// probeWatch sends nothing to a server.
func probeWatch(client redis.UniversalClient) (support watchSupport) {
	defer func() { _ = recover() }() // A wrapper that embeds a nil client panics.
	switch err := client.Watch(context.Background(), func(*redis.Tx) error { return nil }); {
	case err == nil:
		return watchWithoutKey
	case strings.Contains(err.Error(), "redis: "): // go-redis asks for a key.
		return watchNeedsKey
	}
	return watchMissing
}

func (c *Client) watchSupport() watchSupport {
	if c.askWatch == nil || c.watchForbidden.Load() {
		return watchMissing
	}
	return c.askWatch()
}

func (c *Client) hidesSeveralNodes() bool { return c.watchSupport() == watchNeedsKey }

// withPipeline calls use with a pipeline whose commands all go over one connection to n. For a hidden
// client without Watch, that holds only if it has one node.
func (c *Client) withPipeline(ctx context.Context, n Node, use func(redis.Pipeliner)) error {
	switch {
	case n.client != nil:
		use(n.client.Pipeline())
	case n.watchKey != "" || c.watchSupport() == watchWithoutKey:
		return c.withWatch(ctx, n, use)
	default:
		use(cmp.Or(c.oneNode, c.outer).Pipeline())
	}
	return nil
}

func (c *Client) withWatch(ctx context.Context, n Node, use func(redis.Pipeliner)) error {
	// While a slot is moving, Watch may return nil without having called the function.
	var notCalled error = retryableError{errors.New("the key's slot is moving")}
	var keys []string // A client of one node needs none.
	if n.watchKey != "" {
		keys = []string{n.watchKey}
	}
	err := c.outer.Watch(ctx, func(tx *redis.Tx) error {
		notCalled = nil
		use(tx.Pipeline())
		return nil
	}, keys...)
	if redis.HasErrorPrefix(err, "NOPERM") && keys != nil {
		if c.cluster != nil || c.ring != nil {
			c.watchForbidden.Store(true)
			return retryableError{err}
		}
		return fault.Invalid("%w: the wrapper hides its client, so the filter can reach a node only by WATCH; allow WATCH and UNWATCH, or call Configure on the client before you wrap it", err)
	}
	return cmp.Or(err, notCalled)
}

// reloadSlots makes a cluster client reload its slot map in the background. Without this,
// go-redis may keep the old map for a minute after a node has failed.
func (c *Client) reloadSlots() {
	if c.cluster != nil {
		c.cluster.ReloadState(context.Background())
		return
	}
	if !c.hidesSeveralNodes() {
		return
	}
	// A hidden cluster client cannot be told to reload, but must list its primaries to count
	// their keys. If this has no effect, a failover only takes longer to notice.
	if sent := c.sentDBSizeRecently.Swap(true); !sent {
		go func() {
			defer func() { _ = recover() }() // The wrapper may not forward DBSize.
			c.outer.DBSize(context.Background())
		}()
		time.AfterFunc(SlowCall, func() { c.sentDBSizeRecently.Store(false) })
	}
}

// checkRingIsWhole returns a retryable error if the client is a Ring with a node down. The Ring then
// sends that node's keys to other nodes, where they appear not to exist.
func (c *Client) checkRingIsWhole() error {
	if c.ring == nil {
		return nil
	}
	all, counted := countRingNodes(c.ring)
	if !counted {
		all = len(c.ring.Options().Addrs)
	}
	// Len counts the nodes that keys are routed to. ForEachShard and GetShardClients would not do,
	// because they list a node that has returned before it gets its keys back.
	if up := c.ring.Len(); up < all {
		return retryableError{fmt.Errorf("only %d of the Ring's %d nodes are up, so keys are not where the filter put them: bring the others back, and do not remove the filter", up, all)}
	}
	return nil
}

// CheckNodesAreKnown returns an error for a Ring that may have a node down without that being visible,
// so that a missing key proves nothing. That happens only if a later go-redis has changed the fields
// that countRingNodes reads.
func (c *Client) CheckNodesAreKnown() error {
	if c.ring == nil {
		return nil
	}
	if _, counted := countRingNodes(c.ring); !counted && c.ring.Len() > len(c.ring.Options().Addrs) {
		return fault.Invalid("with this release of go-redis the filter cannot check that all of the Ring's nodes are up, so the Ring can open a filter but not make one: give it all its nodes in RingOptions.Addrs")
	}
	return nil
}
