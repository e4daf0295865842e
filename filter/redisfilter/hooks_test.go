package redisfilter

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// A pipelineHook is a hook around each pipeline.
type pipelineHook func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error

func (pipelineHook) DialHook(next redis.DialHook) redis.DialHook          { return next }
func (pipelineHook) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (h pipelineHook) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error { return h(ctx, cmds, next) }
}

func isCommit(cmds []redis.Cmder) bool { return strings.HasPrefix(cmds[0].Name(), "eval") }

// beforeCommits returns a hook that calls do before each pipeline of scripts.
func beforeCommits(do func()) pipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		if isCommit(cmds) {
			do()
		}
		return next(ctx, cmds)
	}
}

// prefixKeys returns a hook that puts "hooked:" before each key, and may take it off again afterwards.
func prefixKeys(restore bool) pipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		for _, cmd := range cmds {
			at := map[string]int{"bitfield": 1, "bitfield_ro": 1, "getrange": 1, "eval": 3, "evalsha": 3}[cmd.Name()]
			if at == 0 {
				continue
			}
			args := cmd.Args()
			if key := args[at]; restore {
				defer func() { args[at] = key }()
			}
			args[at] = fmt.Sprint("hooked:", args[at])
		}
		return next(ctx, cmds)
	}
}

// useThroughKeyHook checks two clients of several nodes that have the hook prefixKeys.
func useThroughKeyHook(t *testing.T, writer, reader redis.UniversalClient) {
	useEverything(t, writer)
	ctx, f := t.Context(), create(t, writer, "kept", 100_000)
	insert(t, f, numbers(0, 100))
	read := open(t, reader, "kept")
	wantJust(t, read, numbers(0, 100))
	if !bytes.Equal(dump(t, read), dump(t, f)) {
		t.Error("the reader's dump differs from the writer's")
	}
	waiting := Configure(writer, Config{WaitReplicas: 1, RetryFor: time.Hour})
	for _, err := range []error{Remove(ctx, waiting, "kept"), errorOf(Create[int, uint32](ctx, waiting, "new", 100)), open(t, waiting, "kept").Insert(ctx, -1)} {
		wantError(t, "with WaitReplicas", err, filter.ErrInvalid)
		if wantWords(t, err, "Config.Prefix"); errors.Is(err, ErrUnknown) {
			t.Errorf("nothing was sent, but the error is %v", err)
		}
	}
	wantJust(t, f, numbers(0, 100))
	check(t, f.Drop(ctx))
}

func TestEachCallRunsWithItsOwnContext(t *testing.T) {
	type overQuota struct{}
	_, client := serve(t)
	errQuota, f := errors.New("over quota"), create(t, client, "f", sharded)
	client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		if ctx.Value(overQuota{}) == true {
			return errQuota
		}
		return next(ctx, cmds)
	}))
	const callers, each = 32, 50
	together(t, callers, func(i int) error {
		refused := i >= callers/2
		for _, key := range numbers(i*each, (i+1)*each) {
			if err := f.Insert(context.WithValue(t.Context(), overQuota{}, refused), key); errors.Is(err, errQuota) != refused {
				return errors.Join(fmt.Errorf("over quota: %t", refused), err)
			}
		}
		return nil
	})
	wantJust(t, f, numbers(0, callers/2*each))
}

// If a call waited for another's round trip, the eight would never be on their way together.
func TestNoCallWaitsForAnother(t *testing.T) {
	_, client := serve(t)
	const callers = 8
	f := create(t, client, "f", 100)
	var arrived atomic.Int32
	client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		if strings.HasPrefix(cmds[0].Name(), "bitfield") {
			arrived.Add(1)
			if err := redistest.Await("every call to be sent", func(context.Context) bool { return arrived.Load() == callers }); err != nil {
				return err
			}
		}
		return next(ctx, cmds)
	}))
	together(t, callers, func(key int) error { return errorOf(f.Contains(t.Context(), key)) })
}

func TestAHookThatDropsCommandsCausesNoFalseSuccess(t *testing.T) {
	server, direct := serve(t)
	stored := create(t, direct, "f", 100)
	insert(t, stored, []int{-1})
	for _, drop := range []func(){runtime.Goexit, func() {}} {
		for _, config := range []Config{{}, {BatchCalls: true}, {WaitReplicas: 1}} {
			client := redis.NewClient(&redis.Options{Addr: server.Addr})
			defer func() { _ = client.Close() }()
			config.RetryFor = time.Hour
			hooked := Configure(client, config)
			f := open(t, hooked, "f")
			client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
				if !isCommit(cmds) {
					return next(ctx, cmds)
				}
				drop()
				return nil
			}))
			together(t, 32, func(key int) error {
				ctx := []context.Context{context.Background(), t.Context()}[key%2]
				if f.Insert(ctx, key) == nil || Remove(ctx, hooked, "f") == nil {
					return fmt.Errorf("with %+v, a call reported success", config)
				}
				return nil
			})
		}
	}
	wantJust(t, stored, []int{-1})
}

func TestACommitThatWasNotSentGetsThePlainError(t *testing.T) {
	server, direct := serve(t)
	ctx, client := t.Context(), redis.NewClient(&redis.Options{Addr: server.Addr, PoolSize: 8, MaxActiveConns: 1, PipelinePoolSize: -1})
	defer func() { _ = client.Close() }()
	f, errOpen := create(t, client, "f", 100), errors.New("the circuit breaker is open")
	var refusal error
	client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		if !isCommit(cmds) {
			return next(ctx, cmds)
		}
		if !errors.Is(refusal, redis.ErrPoolExhausted) {
			cmds[0].SetErr(refusal)
			return refusal
		}
		conn := client.Conn() // It takes the only connection.
		defer func() { _ = conn.Close() }()
		return errors.Join(conn.Ping(ctx).Err(), next(ctx, cmds))
	}))
	for _, refusal = range []error{errOpen, redis.ErrPoolExhausted} {
		if err := f.Insert(ctx, 1); !errors.Is(err, refusal) || errors.Is(err, ErrUnknown) {
			t.Errorf("got %v, want just %v", err, refusal)
		}
	}
	wantJust(t, open(t, direct, "f"), nil)
}

// The commit waits, as it may for a connection, until one of its callers has left.
func TestACommitThatIsWrittenLateLeavesOutACallerWhoHasLeft(t *testing.T) {
	for _, batchCalls := range []bool{false, true} {
		server, direct := serve(t)
		client := connect(t, server.Addr)
		f := create(t, Configure(client, Config{BatchCalls: batchCalls, RetryFor: slow}), "f", 100)
		insert(t, f, []int{-1}) // The server now has the script.
		held, release := context.WithCancel(t.Context())
		var waiting atomic.Int32
		client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
			if isCommit(cmds) {
				waiting.Add(1)
				<-held.Done()
			}
			return next(context.WithoutCancel(ctx), cmds)
		}))
		calls := startCalls(t, f, numbers(0, 3))
		check(t, redistest.Await("the commits", func(context.Context) bool { return waiting.Load() >= 2 }))
		calls[1].cancel()
		if err := <-calls[1].err; !errors.Is(err, context.Canceled) || errors.Is(err, ErrUnknown) {
			t.Errorf("BatchCalls %t: the caller that left got %v", batchCalls, err)
		}
		release()
		check(t, errors.Join(<-calls[0].err, <-calls[2].err))
		awaitGoroutines(t, "sendPipeline", 0)
		wantJust(t, open(t, direct, "f"), []int{-1, 0, 2})
	}
}

// The hook gives up on a commit that is already on its way.
func TestAHookThatTimesOutHidesNoWrite(t *testing.T) {
	server, direct := serve(t)
	proxy := proxyTo(t, server.Addr)
	client := connect(t, proxy.Addr)
	f := create(t, client, "f", 100)
	insert(t, f, []int{-1})
	written, gaveUp, finished := make(chan struct{}), make(chan struct{}), make(chan error)
	beforeScript(proxy, 1, func() {
		close(written)
		<-gaveUp
	})
	client.AddHook(pipelineHook(func(ctx context.Context, cmds []redis.Cmder, next redis.ProcessPipelineHook) error {
		if !isCommit(cmds) {
			return next(ctx, cmds)
		}
		copied := redis.NewCmd(ctx, cmds[0].Args()...) // The original's reply would be a data race.
		go func() { finished <- next(context.WithoutCancel(ctx), []redis.Cmder{copied}) }()
		<-written
		return errors.New("the hook timed out")
	}))
	wantError(t, "Insert", f.Insert(t.Context(), 1), ErrUnknown)
	close(gaveUp)
	check(t, <-finished)
	wantJust(t, open(t, direct, "f"), []int{-1, 1})
}
