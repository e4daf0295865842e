package redistable

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"
	"weak"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A node identifies the server that has a key. It is zero if the client has only one.
type node struct {
	client *redis.Client // of one node of a Cluster or Ring
	key    string        // stands for the key's node, if a wrapper hides the nodes
}

// nodeFor returns the primary that has key, or the one at askAddr if that is known.
func (info *clientInfo) nodeFor(ctx context.Context, key, askAddr string) (n node, err error) {
	switch {
	case info.cluster != nil:
		n.client, err = info.cluster.MasterForKey(ctx, key)
		if askAddr != "" {
			_ = info.cluster.ForEachMaster(ctx, func(_ context.Context, primary *redis.Client) error {
				if primary.Options().Addr == askAddr {
					n.client = primary
				}
				return nil
			})
		}
	case info.ring != nil:
		n.client, err = info.ring.ring.GetShardClientForKey(key)
	case !info.singleNode:
		n.key = key
	}
	return n, err
}

// withConnection calls use with one connection to n. Watch provides that on every kind of client,
// and sends nothing itself unless it is given a key.
func (info *clientInfo) withConnection(ctx context.Context, n node, use func(*redis.Tx)) error {
	client, keys := info.client, []string(nil)
	if n.client != nil {
		client = n.client
	} else if n.key != "" {
		keys = []string{n.key}
	}
	err := client.Watch(ctx, func(tx *redis.Tx) error {
		use(tx)
		return nil
	}, keys...)
	if redis.HasErrorPrefix(err, "NOPERM") && keys != nil {
		return fault.Invalid("%w: the client hides its nodes, so the filter can reach one only by WATCH; allow WATCH and UNWATCH, or pass the ClusterClient or Ring itself", err)
	}
	return err
}

// reloadSlots makes a cluster client reload its slot map in the background. Without this,
// go-redis may keep the old map for a minute after a node has failed.
func (s *Store) reloadSlots() {
	if s.cluster != nil {
		s.cluster.ReloadState(context.Background())
	} else if !s.singleNode && s.ring == nil && s.countingKeys.CompareAndSwap(false, true) {
		// A hidden cluster client cannot be told to reload, but must list its primaries to count
		// their keys. If this has no effect, a failover only takes longer to notice.
		go s.client.DBSize(context.Background())
		time.AfterFunc(slowCall, func() { s.countingKeys.Store(false) })
	}
}

// A ringNodes watches the nodes of a Ring. The Ring lists only those that are up, and its options
// are out of date once SetAddrs has been called.
type ringNodes struct {
	ring *redis.Ring
	seen *sync.Map // each *redis.Client that was ever up, and whether SetAddrs has removed it since
}

// seenByRing lets all the handles on a Ring share what they have seen, for as long as it lives.
var seenByRing sync.Map

func nodesOf(ring *redis.Ring) *ringNodes {
	seen, loaded := seenByRing.LoadOrStore(weak.Make(ring), new(sync.Map))
	if !loaded {
		runtime.AddCleanup(ring, func(key weak.Pointer[redis.Ring]) { seenByRing.Delete(key) }, weak.Make(ring))
	}
	return &ringNodes{ring, seen.(*sync.Map)}
}

// checkAllUp returns a retryable error if a node is down. The Ring then sends that node's keys to
// other nodes, where the filter would appear to be lost or not to exist. r may be nil.
func (r *ringNodes) checkAllUp() error {
	if r == nil {
		return nil
	}
	up, seen, removed := r.ring.GetShardClients(), 0, 0
	for _, client := range up {
		r.seen.LoadOrStore(client, false)
	}
	for key, gone := range r.seen.Range {
		if client := key.(*redis.Client); gone.(bool) || !slices.Contains(up, client) && isClosed(client) {
			r.seen.Store(key, true)
			removed++
		}
		seen++
	}
	if all := max(seen, len(r.ring.Options().Addrs)) - removed; len(up) < all {
		return retryableError{fmt.Errorf("only %d of the Ring's %d nodes are up, so keys are not where the filter put them: bring the others back, and do not remove the filter (if SetAddrs removed them, make a new Ring)", len(up), all)}
	}
	return nil
}

// isClosed uses a context that has ended, so it sends nothing.
func isClosed(client *redis.Client) bool {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return errors.Is(client.Ping(ctx).Err(), redis.ErrClosed)
}
