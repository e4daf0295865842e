package redisclient

import (
	"cmp"
	"context"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Settings has the same fields as redisfilter.Config, which documents them.
type Settings struct {
	Prefix       string
	RetryFor     time.Duration
	WaitReplicas int
	BatchCalls   bool
}

// DefaultPrefix is the Prefix of a client that is not given one.
const DefaultPrefix = "cuckoo:"

// defaults holds the default settings. RetryFor is long enough for a small server to
// restart.
var defaults = Settings{Prefix: DefaultPrefix, RetryFor: 10 * time.Second}

// withFallback returns s with each zero field taken from other.
func (s Settings) withFallback(other Settings) Settings {
	return Settings{cmp.Or(s.Prefix, other.Prefix), cmp.Or(s.RetryFor, other.RetryFor), cmp.Or(s.WaitReplicas, other.WaitReplicas), s.BatchCalls || other.BatchCalls}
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

// Pipeline returns a pipeline that can also answer a probe. That is how New finds the settings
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
