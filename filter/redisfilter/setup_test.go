package redisfilter

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// With 32 bits, no test meets a false positive that it did not arrange.
type wide = Filter[int, uint32]

// slow is longer than anything takes, even on a machine that is busy.
const slow = time.Minute

func init() { logging.Disable() } // go-redis logs each connection that a test breaks

func connect(t *testing.T, addr string) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: addr, ReadTimeout: slow})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func serve(t *testing.T, settings ...string) (*redistest.Server, *redis.Client) {
	t.Helper()
	server := redistest.Require(t, redistest.Start, settings...)
	return server, connect(t, server.Addr)
}

func proxyTo(t *testing.T, addr string) *redistest.Proxy {
	t.Helper()
	proxy, err := redistest.NewProxy(addr)
	check(t, err)
	t.Cleanup(proxy.Close)
	return proxy
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got error %v, want %v", what, err, want)
	}
}

func errorOf[V any](_ V, err error) error { return err }

func create(t *testing.T, client redis.UniversalClient, name string, capacity int, opts ...filter.Option) *wide {
	t.Helper()
	f, err := Create[int, uint32](t.Context(), client, name, capacity, opts...)
	check(t, err)
	return f
}

func open(t *testing.T, client redis.UniversalClient, name string) *wide {
	t.Helper()
	f, err := Open[int, uint32](t.Context(), client, name)
	check(t, err)
	return f
}

func numbers(from, to int) (keys []int) {
	for key := from; key < to; key++ {
		keys = append(keys, key)
	}
	return keys
}

func (f *Filter[T, F]) shardOf(key T) uint32 {
	return redistable.ShardOf(f.hasher.Hash(key), f.table.Shards)
}

func insert(t *testing.T, f *wide, keys []int) {
	t.Helper()
	stored, err := f.InsertBatch(t.Context(), nil, keys)
	check(t, err)
	if len(stored) != len(keys) || slices.Contains(stored, false) {
		t.Fatalf("InsertBatch stored %d of %d keys, with no error", trues(stored), len(keys))
	}
}

func trues(answers []bool) (n int) {
	for _, yes := range answers {
		if yes {
			n++
		}
	}
	return n
}

// wantJust fails unless f has the keys, and as many copies as there are keys.
func wantJust(t *testing.T, f *wide, keys []int) {
	t.Helper()
	found, err := f.ContainsBatch(t.Context(), nil, keys)
	check(t, err)
	n, err := f.Len(t.Context())
	check(t, err)
	if trues(found) != len(keys) || n != len(keys) {
		t.Fatalf("found %d of %d keys, and Len is %d", trues(found), len(keys), n)
	}
}

func wantEmptyServer(t *testing.T, client *redis.Client) {
	t.Helper()
	if keys, err := client.Keys(t.Context(), "*").Result(); err != nil || len(keys) > 0 {
		t.Fatalf("the server has keys %q (error %v), want none", keys, err)
	}
}

// together runs so many goroutines and fails on any error.
func together(t *testing.T, n int, work func(i int) error) {
	t.Helper()
	errs := make([]error, n)
	var wg sync.WaitGroup
	for i := range n {
		wg.Add(1)
		go func() {
			defer wg.Done()
			errs[i] = work(i)
		}()
	}
	wg.Wait()
	check(t, errors.Join(errs...))
}

func isScript(request []byte) bool { return bytes.Contains(request, []byte("\r\neval")) }

// onScripts has a proxy ask decide about each request with a script, numbered
// from 1, and returns a function that says how many there have been.
func onScripts(p *redistest.Proxy, decide func(n int, request []byte) redistest.Action) (count func() int) {
	var mu sync.Mutex
	n := 0
	p.Intercept(func(request []byte) redistest.Action {
		if !isScript(request) {
			return redistest.Forward
		}
		mu.Lock()
		n++
		now := n
		mu.Unlock()
		return decide(now, request)
	})
	return func() int {
		mu.Lock()
		defer mu.Unlock()
		return n
	}
}

// beforeScript runs meanwhile just before the server gets the nth script.
func beforeScript(p *redistest.Proxy, nth int, meanwhile func()) (count func() int) {
	return onScripts(p, func(n int, _ []byte) redistest.Action {
		if n == nth {
			meanwhile()
		}
		return redistest.Forward
	})
}
