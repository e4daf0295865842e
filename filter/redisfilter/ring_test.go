package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

func TestARingWithANodeOut(t *testing.T) {
	t.Parallel()
	a, _ := serve(t)
	b, _ := serve(t, "--appendonly", "yes", "--appendfsync", "always")
	ring := redis.NewRing(&redis.RingOptions{Addrs: map[string]string{"a": a.Addr, "b": b.Addr}, HeartbeatFrequency: 20 * time.Millisecond, DialerRetries: 1, ReadTimeout: slow})
	defer func() { _ = ring.Close() }()
	ctx, f := t.Context(), create(t, ring, "f", 100_000)
	insert(t, f, numbers(0, 200))
	wantJust(t, f, numbers(0, 200))
	dump(t, f)

	b.Kill()
	check(t, redistest.Await("the Ring to notice", func(context.Context) bool { return ring.Len() == 1 }))
	hasty := Config{RetryFor: 50 * time.Millisecond}
	for _, client := range []redis.UniversalClient{Configure(ring, hasty), opaque{Configure(ring, hasty)}, Configure(opaque{ring}, hasty), &wrapper{Configure(wrapper{ring}, hasty)}} {
		for _, name := range []string{"f", "g", "h", "i"} {
			wantWords(t, errorOf(Create[int, uint32](ctx, client, name, 100_000)), "1 of the Ring's 2 nodes")
		}
	}
	f.table.RetryFor = hasty.RetryFor
	for method, err := range everyCall(ctx, f, 1) {
		if err == nil || errors.Is(err, ErrLost) {
			t.Errorf("%s: %v", method, err)
		}
	}

	check(t, b.Restart())
	f.table.RetryFor = slow
	wantJust(t, f, numbers(0, 200))
	ring.SetAddrs(map[string]string{"a": a.Addr}) // A smaller Ring is whole.
	create(t, ring, "g", 100)
}

func newRing(t *testing.T, opts redis.RingOptions) *redis.Ring {
	ring := redis.NewRing(&opts)
	t.Cleanup(func() { _ = ring.Close() })
	return ring
}

// go-redis marks a node as up at once, but routes keys to it only after the heartbeat has reached all
// the other nodes, which takes long if one is far away.
func TestARingWhoseNodeIsUpButHasNoKeysYet(t *testing.T) {
	t.Parallel()
	addrs := make(map[string]string)
	for _, name := range []string{"a", "b", "c"} {
		server, _ := serve(t)
		addrs[name] = server.Addr
	}
	// The heartbeat visits the nodes in a fixed order. The first drops out, and the last is slow.
	var visits atomic.Int64
	var down, stall atomic.Bool
	stalled, resume := make(chan struct{}), make(chan struct{})
	firstWasUp := false
	ring := newRing(t, redis.RingOptions{Addrs: addrs, HeartbeatFrequency: 5 * time.Millisecond, ReadTimeout: slow,
		HeartbeatFn: func(context.Context, *redis.Client) bool {
			switch visits.Add(1) % 3 {
			case 1:
				firstWasUp = !down.Load()
				return firstWasUp
			case 0:
				if firstWasUp && stall.Swap(false) {
					close(stalled)
					<-resume
				}
			}
			return true
		}})
	var handles []*wide
	for i := range 12 {
		handles = append(handles, create(t, ring, fmt.Sprint("f", i), 100))
		insert(t, handles[i], []int{1})
	}
	down.Store(true)
	check(t, redistest.Await("the Ring to notice", func(context.Context) bool { return ring.Len() == 2 }))
	stall.Store(true)
	down.Store(false)
	<-stalled
	for i, f := range handles {
		f.table.RetryFor = 20 * time.Millisecond
		wantWords(t, errorOf(f.Contains(t.Context(), 1)), "2 of the Ring's 3 nodes")
		wantWords(t, errorOf(Create[int, uint32](t.Context(), Configure(ring, Config{RetryFor: f.table.RetryFor}), fmt.Sprint("f", i), 100)), "2 of the Ring's 3 nodes")
		f.table.RetryFor = slow
	}
	close(resume)
	for _, f := range handles {
		wantJust(t, f, []int{1})
	}
}

func TestRingsWhoseOptionsDoNotListTheirNodes(t *testing.T) {
	a, _ := serve(t)
	b, _ := serve(t)
	addrs := map[string]string{"a": a.Addr, "b": b.Addr}
	discovered, shrunk := newRing(t, redis.RingOptions{}), newRing(t, redis.RingOptions{Addrs: addrs})
	discovered.SetAddrs(addrs)
	shrunk.SetAddrs(map[string]string{"a": a.Addr})
	for _, ring := range []redis.UniversalClient{discovered, shrunk, opaque{discovered}, &opaque{shrunk}, hide(discovered)} {
		useEverything(t, ring)
	}
	check(t, shrunk.Close())
	wantError(t, "a closed Ring", errorOf(Open[int, uint32](t.Context(), Configure(shrunk, Config{RetryFor: time.Hour}), "f")), redis.ErrClosed)
}

func TestARingThatIsGivenANodeThatIsDown(t *testing.T) {
	t.Parallel()
	a, first := serve(t)
	b, _ := serve(t)
	b.Kill()
	ring := newRing(t, redis.RingOptions{Addrs: map[string]string{"a": a.Addr}, HeartbeatFrequency: 20 * time.Millisecond, DialerRetries: 1})
	ring.SetAddrs(map[string]string{"a": a.Addr, "b": b.Addr})
	check(t, redistest.Await("the Ring to notice", func(context.Context) bool { return ring.Len() == 1 }))
	wantWords(t, errorOf(Create[int, uint32](t.Context(), Configure(ring, Config{RetryFor: 50 * time.Millisecond}), "f", sharded)), "1 of the Ring's 2 nodes")
	wantEmptyServer(t, first)
	check(t, b.Restart())
	useEverything(t, Configure(ring, Config{RetryFor: slow}))
}

func TestARingWithAHookThatPrefixesKeys(t *testing.T) {
	t.Parallel()
	addrs := make(map[string]string)
	for _, name := range []string{"a", "b"} {
		addrs[name] = redistest.Require(t, redistest.StartPair).Primary.Addr
		addUser(t, "reader", "hooked:", connect(t, addrs[name]))
	}
	writer, reader := newRing(t, redis.RingOptions{Addrs: addrs}), newRing(t, redis.RingOptions{Addrs: addrs, Username: "reader", Password: "secret"})
	writer.AddHook(prefixKeys(false))
	reader.AddHook(prefixKeys(false))
	useThroughKeyHook(t, writer, reader)

	// A hook on the nodes' own clients is never bypassed, so it also works with WaitReplicas.
	useEverything(t, Configure(newRing(t, redis.RingOptions{Addrs: addrs, NewClient: func(opts *redis.Options) *redis.Client {
		node := redis.NewClient(opts)
		node.AddHook(prefixKeys(false))
		return node
	}}), Config{WaitReplicas: 1, RetryFor: slow}))
}

func TestOneNodesRefusedHandshakeHidesNoWriteOnAnother(t *testing.T) {
	a, _ := serve(t)
	b, admin := serve(t)
	do(t, admin, "acl setuser default >right")
	proxy := proxyTo(t, b.Addr)
	ring := redis.NewRing(&redis.RingOptions{Addrs: map[string]string{"a": a.Addr, "b": proxy.Addr}, Password: "right", HeartbeatFrequency: time.Hour})
	defer func() { _ = ring.Close() }()
	f := create(t, ring, "f", 100_000)
	insert(t, f, numbers(0, 100))
	ring.AddHook(beforeCommits(func() {
		do(t, admin, "acl setuser default resetpass >other")
		do(t, admin, "client kill type normal")
	}))
	stored, err := f.InsertBatch(t.Context(), nil, numbers(100, 200))
	do(t, admin, "acl setuser default >right")
	if n := len(numbers(0, 100)) + trues(stored); !errors.Is(err, ErrUnknown) {
		wantWords(t, err, "WRONGPASS")
		if got, err := f.Len(t.Context()); got != n {
			t.Errorf("%d keys were confirmed, and Len is %d (error %v)", n, got, err)
		}
	}
}
