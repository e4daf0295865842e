package redistable

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Settings has the same fields as redisfilter.Config, which documents them.
type Settings struct {
	Prefix       string
	RetryFor     time.Duration
	WaitReplicas int
}

// defaults holds the default settings. RetryFor is long enough for a small server to
// restart.
var defaults = Settings{Prefix: "cuckoo:", RetryFor: 10 * time.Second}

// withFallback returns s with each zero field taken from other.
func (s Settings) withFallback(other Settings) Settings {
	return Settings{cmp.Or(s.Prefix, other.Prefix), cmp.Or(s.RetryFor, other.RetryFor), cmp.Or(s.WaitReplicas, other.WaitReplicas)}
}

// Configured is a client with settings attached.
type Configured struct {
	redis.UniversalClient
	Settings Settings
}

// errAutoPipeline is the error from a Configured client's AutoPipeline methods. An
// AutoPipeliner made by the embedded client would not have the settings. It would use the
// default prefix, and so silently reach a different filter.
var errAutoPipeline = fault.Invalid("a configured client cannot make an AutoPipeliner: make that first, and pass it to Configure")

// AutoPipeline always returns an error, because its result would lose the settings.
func (*Configured) AutoPipeline() (*redis.AutoPipeliner, error) { return nil, errAutoPipeline }

// AsyncAutoPipeline always returns an error, because its result would lose the settings.
func (*Configured) AsyncAutoPipeline() (*redis.AutoPipeliner, error) { return nil, errAutoPipeline }

// AutoPipelineWithOptions always returns an error, because its result would lose the
// settings.
func (*Configured) AutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errAutoPipeline
}

// AsyncAutoPipelineWithOptions always returns an error, because its result would lose the
// settings.
func (*Configured) AsyncAutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errAutoPipeline
}

// A clientInfo holds the caller's client, and what was learned by looking inside any
// wrappers around it. Commands are always sent through the wrappers. The correctness of
// an answer does not depend on the client found inside, with one exception: all nodes of
// a Ring must be up.
type clientInfo struct {
	Settings
	client redis.UniversalClient
	// singleConn is true if a pipeline is known to use a single connection.
	singleConn bool
	// readTimeout is how long a read can block after its context has ended. It is zero or
	// negative if no limit is known.
	readTimeout time.Duration
	cluster     *redis.ClusterClient // nil unless the innermost client is one
	ring        *redis.Ring          // nil unless the innermost client is one
}

// defaultReadTimeout is go-redis's default. A Ring's options do not show it, because a
// Ring leaves it to the clients of its nodes to fill in.
const defaultReadTimeout = 5 * time.Second

// maxWrappers limits how many wrappers are unwrapped, in case they form a cycle.
const maxWrappers = 16

// inspectClient unwraps client to collect its settings and learn its type. Settings on an
// outer wrapper override those on an inner one. It returns false if the client is nil.
func inspectClient(client redis.UniversalClient) (clientInfo, bool) {
	info, knownTypes := clientInfo{client: client}, true
	for range maxWrappers {
		if isNil(client) {
			return info, false
		}
		var inner redis.UniversalClient
		switch c := client.(type) {
		case *redis.Client:
			info.singleConn, info.readTimeout = knownTypes, c.Options().ReadTimeout
		case *redis.ClusterClient:
			info.cluster, info.readTimeout = c, c.Options().ReadTimeout
		case *redis.Ring:
			info.ring, info.readTimeout = c, cmp.Or(c.Options().ReadTimeout, defaultReadTimeout)
		case *Configured:
			info.Settings, client = info.withFallback(c.Settings), c.UniversalClient
			continue
		default:
			inner, knownTypes = unwrapClient(c), false
		}
		if isNil(inner) {
			break
		}
		client = inner
	}
	info.Settings = info.withFallback(defaults)
	if !knownTypes {
		info.readTimeout = 0
	}
	return info, true
}

// isNil reports whether client is a nil interface or holds a nil pointer.
func isNil(client redis.UniversalClient) bool {
	v := reflect.ValueOf(client)
	return client == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// unwrapClient returns the client that a wrapper struct embeds or, if it embeds none, its
// only field that is a client. Otherwise it returns nil.
func unwrapClient(wrapper redis.UniversalClient) (inner redis.UniversalClient) {
	v := reflect.Indirect(reflect.ValueOf(wrapper))
	if v.Kind() != reflect.Struct {
		return nil
	}
	if !v.CanAddr() {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	found := 0
	for i := range v.NumField() {
		// Check the field's type before reading its value: other goroutines may be writing
		// the fields that are not clients.
		field := v.Type().Field(i)
		if _, ok := field.Type.MethodByName("Pipeline"); !ok {
			continue
		}
		if client, ok := fieldPointer(v.Field(i)).Elem().Interface().(redis.UniversalClient); ok {
			if field.Anonymous {
				return client
			}
			inner, found = client, found+1
		}
	}
	if found != 1 {
		return nil
	}
	return inner
}

// fieldPointer returns a pointer to a struct field, even if the field is unexported.
func fieldPointer(field reflect.Value) reflect.Value {
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer())
}

// reloadSlots makes a cluster client reload its slot map in the background. Without this,
// go-redis keeps the old map for up to a minute after it fails to dial a node.
func (info *clientInfo) reloadSlots() {
	if info.cluster != nil {
		info.cluster.ReloadState(context.Background())
	}
}

// checkRingNodesUp returns a retryable error if the client is a Ring with a node down.
// The Ring then sends that node's keys to other nodes, where the filter would appear to
// be lost or not to exist.
func (info *clientInfo) checkRingNodesUp() error {
	if info.ring == nil {
		return nil
	}
	if up, all := info.ring.Len(), ringSize(info.ring); up < all {
		return retryableError{fmt.Errorf("only %d of the Ring's %d nodes are up, so keys are not where the filter put them: bring the others back, and do not remove the filter", up, all)}
	}
	return nil
}

// ringSize returns the number of a Ring's nodes, whether up or down. No method returns
// this, and the Ring's options are out of date once SetAddrs has been called. So it reads
// unexported fields, and falls back to the options if go-redis lacks them.
func ringSize(ring *redis.Ring) int {
	field := func(v reflect.Value, name string) reflect.Value {
		if target := reflect.Indirect(v); target.Kind() == reflect.Struct {
			return target.FieldByName(name)
		}
		return reflect.Value{}
	}
	sharding := field(reflect.ValueOf(ring), "sharding")
	if mu := field(sharding, "mu"); mu.IsValid() && mu.Type() == reflect.TypeFor[sync.RWMutex]() {
		lock := fieldPointer(mu).Interface().(*sync.RWMutex)
		lock.RLock()
		defer lock.RUnlock()
		if list := field(field(sharding, "shards"), "list"); list.Kind() == reflect.Slice {
			return list.Len()
		}
	}
	return len(ring.Options().Addrs)
}
