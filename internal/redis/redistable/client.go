package redistable

import (
	"cmp"
	"context"
	"reflect"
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

// AutoPipelineWithOptions always returns an error, because its result would lose the settings.
func (*Configured) AutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errAutoPipeline
}

// AsyncAutoPipelineWithOptions always returns an error, because its result would lose the settings.
func (*Configured) AsyncAutoPipelineWithOptions(*redis.AutoPipelineOptions) (*redis.AutoPipeliner, error) {
	return nil, errAutoPipeline
}

// Pipeline returns a pipeline that can also answer a probe. That is how inspect finds the settings
// beneath a wrapper that it cannot look into.
func (c *Configured) Pipeline() redis.Pipeliner {
	return probedPipeline{c.UniversalClient.Pipeline(), c}
}

type probedPipeline struct {
	redis.Pipeliner
	owner *Configured
}

// A command is a probe if its context has this key. The value is a **Configured.
type probeKey struct{}

// Process answers a probe, and queues any other command.
func (p probedPipeline) Process(ctx context.Context, cmd redis.Cmder) error {
	if answer, ok := ctx.Value(probeKey{}).(**Configured); ok {
		*answer = p.owner
		return nil
	}
	return p.Pipeliner.Process(ctx, cmd)
}

// configuredBeneath returns the client that answers a probe, or nil. The pipeline is never executed.
func configuredBeneath(wrapper redis.UniversalClient) redis.UniversalClient {
	var answer *Configured
	ctx := context.WithValue(context.Background(), probeKey{}, &answer)
	_ = wrapper.Pipeline().Process(ctx, redis.NewCmd(ctx, "ping"))
	return answer
}

// A clientInfo holds the caller's client, and what is known of the client beneath its wrappers.
type clientInfo struct {
	Settings
	client     redis.UniversalClient
	singleNode bool
	hidden     bool // a wrapper or an AutoPipeliner hides the type of the innermost client
	cluster    *redis.ClusterClient
	ring       *ringNodes
	// readTimeout is how long a read can block after its context has ended. It is zero or
	// negative if no limit is known.
	readTimeout time.Duration
}

// inspect collects the settings and learns the type of client, without contacting a server.
// Settings on an outer wrapper override those on an inner one. It returns false if the client
// is nil, or its wrappers form a cycle.
func inspect(client redis.UniversalClient) (clientInfo, bool) {
	const maxWrappers = 64
	info, foreignWrapper := clientInfo{client: client}, false
	for i := 0; i < maxWrappers && !isNil(client); i++ {
		switch c := client.(type) {
		case *redis.Client:
			info.singleNode, info.readTimeout = true, c.Options().ReadTimeout
		case *redis.ClusterClient:
			info.cluster, info.readTimeout = c, c.Options().ReadTimeout
		case *redis.Ring:
			info.ring, info.readTimeout = nodesOf(c), c.Options().ReadTimeout
		case *Configured:
			info.Settings, client = info.withFallback(c.Settings), c.UniversalClient
			continue
		default:
			client, foreignWrapper = embeddedClient(c), true
			if client == nil {
				client = configuredBeneath(c)
			}
			if !isNil(client) {
				continue
			}
			// A client of several nodes cannot provide a connection without being given a key.
			info.hidden = true
			info.singleNode = c.Watch(context.Background(), func(*redis.Tx) error { return nil }) == nil
		}
		info.Settings = info.withFallback(defaults)
		if foreignWrapper {
			info.readTimeout = 0
		}
		return info, true
	}
	return info, false
}

func isNil(client redis.UniversalClient) bool {
	v := reflect.ValueOf(client)
	return client == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// embeddedClient returns the client in an exported, embedded field of a wrapper, or nil.
func embeddedClient(wrapper redis.UniversalClient) redis.UniversalClient {
	if v := reflect.Indirect(reflect.ValueOf(wrapper)); v.Kind() == reflect.Struct {
		for _, f := range reflect.VisibleFields(v.Type()) {
			if field, err := v.FieldByIndexErr(f.Index); err == nil && f.Anonymous && f.IsExported() && f.Type.Implements(reflect.TypeFor[redis.UniversalClient]()) {
				client, _ := field.Interface().(redis.UniversalClient)
				return client
			}
		}
	}
	return nil
}
