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

// Settings are those of redisfilter.Config.
type Settings struct {
	Prefix       string
	RetryFor     time.Duration
	WaitReplicas int
}

// defaults has a RetryFor that outlasts the restart of a small server.
var defaults = Settings{Prefix: "cuckoo:", RetryFor: 10 * time.Second}

func (s Settings) or(other Settings) Settings {
	return Settings{cmp.Or(s.Prefix, other.Prefix), cmp.Or(s.RetryFor, other.RetryFor), cmp.Or(s.WaitReplicas, other.WaitReplicas)}
}

// Configured is a client with settings attached.
type Configured struct {
	redis.UniversalClient
	Settings Settings
}

// An AutoPipeliner would not have the settings, and so would reach another filter.
var errPipelined = fault.Invalid("a configured client cannot make an AutoPipeliner: make that first, and pass it to Configure")

// AutoPipeline fails.
func (*Configured) AutoPipeline() (*redis.AutoPipeliner, error) { return nil, errPipelined }

// AsyncAutoPipeline fails.
func (*Configured) AsyncAutoPipeline() (*redis.AutoPipeliner, error) { return nil, errPipelined }

// AutoPipelineWithOptions fails.
func (*Configured) AutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errPipelined
}

// AsyncAutoPipelineWithOptions fails.
func (*Configured) AsyncAutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errPipelined
}

// A route is what is known of a client, however it is wrapped. Commands always go
// through the wrappers, and no answer depends on what is found beneath them,
// except that a Ring must be whole.
type route struct {
	Settings
	client redis.UniversalClient
	single bool // a pipeline goes over one connection
	// stall is how long a read may outlast its context, if that is known to be bounded.
	stall   time.Duration
	cluster *redis.ClusterClient
	ring    *redis.Ring
}

const defaultReadTimeout = 5 * time.Second

// maxWrappers ends a search through wrappers that hold each other.
const maxWrappers = 16

// findRoute returns false if there is no client.
func findRoute(client redis.UniversalClient) (route, bool) {
	r, plain := route{client: client}, true
	for range maxWrappers {
		if isNil(client) {
			return r, false
		}
		var inner redis.UniversalClient
		switch c := client.(type) {
		case *redis.Client:
			r.single, r.stall = plain, c.Options().ReadTimeout
		case *redis.ClusterClient:
			r.cluster, r.stall = c, c.Options().ReadTimeout
		case *redis.Ring:
			r.ring, r.stall = c, c.Options().ReadTimeout
			if r.stall == 0 { // A Ring leaves the default to its clients.
				r.stall = defaultReadTimeout
			}
		case *Configured:
			r.Settings, client = r.or(c.Settings), c.UniversalClient
			continue
		default:
			inner, plain = wrapped(c), false
		}
		if client = inner; isNil(client) {
			break
		}
	}
	if r.Settings = r.or(defaults); !plain {
		r.stall = 0
	}
	return r, true
}

func isNil(client redis.UniversalClient) bool {
	v := reflect.ValueOf(client)
	return client == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// wrapped returns the client that a struct embeds, or else the only one that it holds.
func wrapped(wrapper redis.UniversalClient) (inner redis.UniversalClient) {
	v := reflect.Indirect(reflect.ValueOf(wrapper))
	if v.Kind() != reflect.Struct {
		return nil
	}
	if !v.CanAddr() {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	held := 0
	for i := range v.NumField() {
		// Other fields are not read, since other goroutines may be writing them.
		field := v.Type().Field(i)
		if _, ok := field.Type.MethodByName("Pipeline"); !ok {
			continue
		}
		if client, ok := exposed(v.Field(i)).Elem().Interface().(redis.UniversalClient); ok {
			if inner = client; field.Anonymous {
				return inner
			}
			held++
		}
	}
	if held != 1 {
		return nil
	}
	return inner
}

// exposed returns a pointer to a field that may be unexported.
func exposed(field reflect.Value) reflect.Value {
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer())
}

// refresh has a cluster client reload its map of slots, in the background. After
// a failed dial, go-redis would keep the map for up to a minute.
func (r *route) refresh() {
	if r.cluster != nil {
		r.cluster.ReloadState(context.Background())
	}
}

// whole returns an error while a Ring gives one node's keys to the others, where
// the filter would seem lost or missing.
func (r *route) whole() error {
	if r.ring == nil {
		return nil
	}
	if up, all := r.ring.Len(), ringSize(r.ring); up < all {
		return temporary{fmt.Errorf("only %d of the Ring's %d nodes are up, so keys are not where the filter put them: bring the others back, and do not remove the filter", up, all)}
	}
	return nil
}

// ringSize counts a Ring's nodes, up or down. Its options have the count only
// until SetAddrs is called, and no method gives it.
func ringSize(ring *redis.Ring) int {
	field := func(v reflect.Value, name string) reflect.Value {
		if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
			return reflect.Value{}
		}
		return v.FieldByName(name)
	}
	sharding := field(reflect.ValueOf(ring), "sharding")
	if mu := field(sharding, "mu"); mu.IsValid() && mu.Type() == reflect.TypeFor[sync.RWMutex]() {
		lock := exposed(mu).Interface().(*sync.RWMutex)
		lock.RLock()
		defer lock.RUnlock()
		if list := field(field(sharding, "shards"), "list"); list.Kind() == reflect.Slice {
			return list.Len()
		}
	}
	return len(ring.Options().Addrs)
}
