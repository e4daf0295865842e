package redistable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"
	"weak"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A node identifies the server that has a key. It is zero if the client has only one.
type node struct {
	client   *redis.Client // of one node of a Cluster or Ring
	watchKey string        // the key to WATCH, which is the only way to reach a node of a hidden client
}

// nodeFor returns the primary that has key. After an ASK redirection to askAddr, it returns that
// primary instead, if the cluster client lists it.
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
		n.watchKey = key
	}
	return n, err
}

// withPipeline calls use with a pipeline whose commands all go over one connection to n.
func (info *clientInfo) withPipeline(ctx context.Context, n node, use func(redis.Pipeliner)) error {
	if n.client != nil {
		use(n.client.Pipeline())
		return nil
	}
	if !info.hidden {
		use(info.client.Pipeline())
		return nil
	}
	// While a slot is moving, Watch may return nil without having called the function.
	var unused error = retryableError{errors.New("the key's slot is moving")}
	var keys []string // A client of one node needs none.
	if n.watchKey != "" {
		keys = []string{n.watchKey}
	}
	err := info.client.Watch(ctx, func(tx *redis.Tx) error {
		unused = nil
		use(tx.Pipeline())
		return nil
	}, keys...)
	if redis.HasErrorPrefix(err, "NOPERM") && !info.singleNode {
		return fault.Invalid("%w: the client hides its nodes, so the filter can reach one only by WATCH; allow WATCH and UNWATCH, or pass the ClusterClient or Ring itself", err)
	}
	return cmp.Or(err, unused)
}

// checkCanCreate refuses a Ring that may have a node out without that being visible. A filter on
// that node would seem not to exist, and creating it again would give an empty one.
func (info *clientInfo) checkCanCreate(ctx context.Context) error {
	unsure := info.ring != nil && info.ring.ring.Len() > len(info.ring.ring.Options().Addrs)
	if info.hidden && !info.singleNode {
		reply, err := info.client.Do(ctx, "hello").Result()
		if err != nil {
			return fmt.Errorf("redisfilter: asking whether the client is a Cluster: %w", err)
		}
		unsure = helloField(reply, "mode") != "cluster"
	}
	if unsure {
		return fault.Invalid("the filter cannot check that all of this client's nodes are up, so the client can open a filter but not make one: to make one, pass the client without its wrapper, and give a Ring all its nodes in RingOptions.Addrs")
	}
	return nil
}

// reloadSlots makes a cluster client reload its slot map in the background. Without this,
// go-redis may keep the old map for a minute after a node has failed.
func (s *Store) reloadSlots() {
	if s.cluster != nil {
		s.cluster.ReloadState(context.Background())
	} else if s.hidden && !s.singleNode && s.sentDBSizeRecently.CompareAndSwap(false, true) {
		// A hidden cluster client cannot be told to reload, but must list its primaries to count
		// their keys. If this has no effect, a failover only takes longer to notice.
		go s.client.DBSize(context.Background())
		time.AfterFunc(slowCall, func() { s.sentDBSizeRecently.Store(false) })
	}
}

// A ringNodes watches the nodes of a Ring. The Ring lists only those that are up, and its options
// are out of date once SetAddrs has been called.
type ringNodes struct {
	ring   *redis.Ring
	everUp *sync.Map // from each *redis.Client that was ever up, to whether SetAddrs has removed it since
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
	var up sync.Map
	_ = r.ring.ForEachShard(context.Background(), func(_ context.Context, live *redis.Client) error {
		up.Store(live, true)
		r.everUp.Store(live, false)
		return nil
	})
	var known, live, removed int
	for client, wasRemoved := range r.everUp.Range {
		known++
		if _, isUp := up.Load(client); isUp {
			live++
		} else if wasRemoved.(bool) || isClosed(client.(*redis.Client)) {
			r.everUp.Store(client, true)
			removed++
		}
	}
	if all := max(known, len(r.ring.Options().Addrs)) - removed; live < all {
		return retryableError{fmt.Errorf("only %d of the Ring's %d nodes are up, so keys are not where the filter put them: bring the others back, and do not remove the filter (if SetAddrs removed them, make a new Ring)", live, all)}
	}
	return nil
}

// isClosed uses a context that has ended, so it sends nothing. A wrong "no" only counts a removed node as down.
func isClosed(client *redis.Client) bool {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return errors.Is(client.Ping(ctx).Err(), redis.ErrClosed)
}
