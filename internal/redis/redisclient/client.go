package redisclient

import (
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A Client holds the caller's client, and what is known of the client beneath its wrappers. It is
// safe for concurrent use.
type Client struct {
	Settings
	outer redis.UniversalClient // as the caller passed it

	// At most one of these three is set.
	oneNode redis.UniversalClient // for a client of one node, what to use for pipelines with a follow-up
	cluster *redis.ClusterClient
	ring    *redis.Ring
	// askWatch is set for a hidden client. It asks the wrapper, the first time that it is called.
	askWatch func() watchSupport

	// readTimeout is how long a read can block after its context has ended. It is zero or
	// negative if no limit is known.
	readTimeout time.Duration

	writeRefusedAt     atomic.Pointer[time.Time] // when a server last refused a query for being a write
	noKeyHookBypassed  atomic.Bool               // a node's own client is known to reach the same keys as outer
	watchForbidden     atomic.Bool               // a server's ACL has refused WATCH
	sentDBSizeRecently atomic.Bool               // limits how often reloadSlots sends DBSIZE
}

// New collects the settings and learns the type of client, without contacting a server. Settings on
// an outer wrapper override those on an inner one.
func New(client redis.UniversalClient) (*Client, error) {
	c := &Client{outer: client}
	found := c.identify()
	c.Settings = c.withFallback(defaults)
	switch {
	case !found:
		return nil, fault.Invalid("the client is nil: pass one from redis.NewClient or redis.NewClusterClient")
	case c.RetryFor < 0 || c.WaitReplicas < 0:
		return nil, fault.Invalid("the Config has RetryFor %v and WaitReplicas %d: neither may be negative, and 0 keeps the default", c.RetryFor, c.WaitReplicas)
	}
	return c, nil
}

// identify follows the wrappers inwards. It returns false if they lead to nil, or form a cycle.
func (c *Client) identify() bool {
	const maxWrappers = 64
	client, foreignWrapper, autoPipelined := c.outer, false, false
	for i := 0; i < maxWrappers && !isNil(client); i++ {
		switch known := client.(type) {
		case *redis.Client:
			c.oneNode, c.readTimeout = c.outer, known.Options().ReadTimeout
			if autoPipelined { // An AutoPipeliner may share a connection between pipelines.
				c.oneNode = known
			}
		case *redis.ClusterClient:
			c.cluster, c.readTimeout = known, known.Options().ReadTimeout
		case *redis.Ring:
			c.ring = known
			if nodes := known.GetShardClients(); len(nodes) > 0 { // Only they have the default filled in.
				c.readTimeout = nodes[0].Options().ReadTimeout
			}
		case *Configured:
			if client = known.UniversalClient; c.askWatch == nil { // The wrapper's pipelines would have shown settings that apply.
				c.Settings = c.withFallback(known.Settings)
			}
			continue
		default:
			_, isAutoPipeliner := known.(*redis.AutoPipeliner)
			foreignWrapper, autoPipelined = true, autoPipelined || isAutoPipeliner
			var certain bool
			if client, certain = clientBeneath(known); !certain && c.askWatch == nil {
				c.askWatch = sync.OnceValue(func() watchSupport { return probeWatch(known) })
			}
			if !isNil(client) {
				continue
			}
		}
		if foreignWrapper {
			c.readTimeout = 0
		}
		return true
	}
	return false
}

// clientBeneath returns the client that a wrapper holds, or nil, and whether the wrapper is certain to
// forward to it. It reads unexported fields only if nothing else gives the answer.
func clientBeneath(wrapper redis.UniversalClient) (client redis.UniversalClient, certain bool) {
	if client = embeddedClient(wrapper); !isNil(client) {
		return client, true
	}
	if client = configuredBeneath(wrapper); !isNil(client) {
		return client, true
	}
	return clientInField(wrapper)
}

func isNil(client redis.UniversalClient) bool {
	v := reflect.ValueOf(client)
	return client == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// embeddedClient returns the client in an exported, embedded field of a wrapper, or nil.
func embeddedClient(wrapper redis.UniversalClient) redis.UniversalClient {
	if v := reflect.Indirect(reflect.ValueOf(wrapper)); v.Kind() == reflect.Struct {
		for _, f := range reflect.VisibleFields(v.Type()) {
			if !f.Anonymous || !f.IsExported() || !f.Type.Implements(reflect.TypeFor[redis.UniversalClient]()) {
				continue
			}
			if field, err := v.FieldByIndexErr(f.Index); err == nil {
				client, _ := field.Interface().(redis.UniversalClient)
				return client
			}
		}
	}
	return nil
}
