package redisfilter

import (
	"context"
	"reflect"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// A wrapper hides the type of a client, as one for tracing does.
type wrapper struct{ redis.UniversalClient }

// An opaque is a wrapper whose field is not exported.
type (
	opaque         struct{ embeddedClient }
	embeddedClient interface{ redis.UniversalClient }
)

// A closure is a wrapper that has its client in no field. It forwards only what the filter may call.
type closure struct {
	redis.UniversalClient // nil
	get                   func() redis.UniversalClient
}

func hide(client redis.UniversalClient) closure {
	return closure{get: func() redis.UniversalClient { return client }}
}

func (c closure) Pipeline() redis.Pipeliner                { return c.get().Pipeline() }
func (c closure) DBSize(ctx context.Context) *redis.IntCmd { return c.get().DBSize(ctx) }

func (c closure) Watch(ctx context.Context, fn func(*redis.Tx) error, keys ...string) error {
	return c.get().Watch(ctx, fn, keys...)
}

// An inField is a wrapper that forwards to a named field.
type inField struct {
	redis.UniversalClient // nil
	inner                 redis.UniversalClient
}

func (w inField) Pipeline() redis.Pipeliner { return w.inner.Pipeline() }

func (w inField) Watch(ctx context.Context, fn func(*redis.Tx) error, keys ...string) error {
	return w.inner.Watch(ctx, fn, keys...)
}

// These two embed a nil client and forward only Pipeline, as a test's fake does.
type (
	fakeWithField struct {
		redis.UniversalClient
		real *redis.Client
	}
	fakeWithFunc struct {
		redis.UniversalClient
		pipeline func() redis.Pipeliner
	}
)

func (f fakeWithField) Pipeline() redis.Pipeliner { return f.real.Pipeline() }
func (f fakeWithFunc) Pipeline() redis.Pipeliner  { return f.pipeline() }

// autoPipelinerOf returns one that is full duplex, if the client has one node and this release of go-redis has those.
func autoPipelinerOf(t *testing.T, client redis.UniversalClient) redis.UniversalClient {
	var opts redis.AutoPipelineOptions
	_, single := client.(*redis.Client)
	if field := reflect.ValueOf(&opts).Elem().FieldByName("FullDuplex"); field.IsValid() {
		field.SetBool(single)
	}
	piped, err := client.AutoPipelineWithOptions(&opts)
	check(t, err)
	return piped
}

func TestAWrapperThatForwardsOnlyPipeline(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	client, waiting := connect(t, pair.Primary.Addr), Config{WaitReplicas: 1, RetryFor: slow}
	for _, fake := range []redis.UniversalClient{
		fakeWithField{real: client}, &fakeWithFunc{pipeline: client.Pipeline},
		Configure(fakeWithField{real: client}, waiting), fakeWithFunc{pipeline: Configure(client, waiting).Pipeline},
	} {
		useEverything(t, fake)
	}
	_, err := Create[int, uint32](t.Context(), Configure(fakeWithFunc{pipeline: client.Pipeline}, waiting), "f", 100)
	wantError(t, "WaitReplicas with no way to reach a node", err, filter.ErrInvalid)
	wantEmptyServer(t, client)
}

func TestAHiddenFailoverClusterClient(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	check(t, pair.StartSentinel())
	client := redis.NewFailoverClusterClient(&redis.FailoverOptions{MasterName: redistest.PairName, SentinelAddrs: []string{pair.Sentinel.Addr}})
	defer func() { _ = client.Close() }()
	for _, hidden := range []redis.UniversalClient{opaque{client}, autoPipelinerOf(t, client), hide(client)} {
		useEverything(t, Configure(hidden, Config{WaitReplicas: 1, RetryFor: slow}))
	}
}

// A withCache forwards through a closure, and its only field of a client type serves something else.
type withCache struct {
	redis.UniversalClient // nil
	get                   func() redis.UniversalClient
	cache                 *redis.Ring
}

func (w withCache) Pipeline() redis.Pipeliner { return w.get().Pipeline() }

func (w withCache) Watch(ctx context.Context, fn func(*redis.Tx) error, keys ...string) error {
	return w.get().Watch(ctx, fn, keys...)
}

func TestAWrappersOtherClientGetsNoCommands(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	other, _ := serve(t)
	ring := newRing(t, redis.RingOptions{Addrs: map[string]string{"a": pair.Primary.Addr}})
	wrapped := withCache{get: hide(ring).get, cache: newRing(t, redis.RingOptions{Addrs: map[string]string{"a": other.Addr}})}
	useEverything(t, Configure(wrapped, Config{WaitReplicas: 1, RetryFor: slow}))
	wantEmptyServer(t, connect(t, pair.Primary.Addr))
}
