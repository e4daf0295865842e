package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// singles compares InsertUnique, with and without BatchCalls, to SET NX EX, when many goroutines call
// with one new key each, as HTTP handlers do. It does so on loopback, and through a proxy that adds 5 ms.
func singles(ctx context.Context, client *redis.Client, rounds int) error {
	proxy, err := redistest.NewProxy(client.Options().Addr)
	if err != nil {
		return err
	}
	defer proxy.Close()
	proxy.Delay(5 * time.Millisecond)
	distant := redis.NewClient(&redis.Options{Addr: proxy.Addr, PoolSize: client.Options().PoolSize})
	defer func() { _ = distant.Close() }()
	return errors.Join(singlesThrough(ctx, client, "on loopback", rounds), singlesThrough(ctx, distant, "with a round trip of 5 ms", rounds))
}

// singlesThrough prints one table. The client has a connection for each goroutine.
func singlesThrough(ctx context.Context, client *redis.Client, where string, rounds int) error {
	const capacity, spell = 2_000_000, 500 * time.Millisecond
	ctx, cancel := context.WithCancel(ctx) // A handler's context can be cancelled.
	defer cancel()
	report.Table("Calls with one key each, "+where+": thousands per second (higher is faster), and the server's CPU time per call",
		"goroutines", "`InsertUnique`", "with `BatchCalls`", "`SET NX EX`", "server µs: `InsertUnique`", "with `BatchCalls`", "`SET NX EX`")
	for _, goroutines := range []int{1, 8, 64, 256} {
		plain, err := redisfilter.Create[string, uint16](ctx, client, "plain", capacity)
		if err != nil {
			return err
		}
		batched, err := redisfilter.Create[string, uint16](ctx, redisfilter.Configure(client, redisfilter.Config{BatchCalls: true}), "batched", capacity)
		if err != nil {
			return err
		}
		sides := [...]func(key string) (bool, error){
			func(key string) (bool, error) { return plain.InsertUnique(ctx, key) },
			func(key string) (bool, error) { return batched.InsertUnique(ctx, key) },
			func(key string) (bool, error) { return client.SetNX(ctx, key, 1, time.Hour).Result() },
		}
		var rates, costs [len(sides)]report.Samples
		var next atomic.Int64
		for round := range len(sides) * rounds {
			i, cpu, start := round%len(sides), serverCPU(ctx, client), time.Now()
			added, err := callFor(spell, goroutines, func() (bool, error) { return sides[i]("request-" + strconv.FormatInt(1e7+next.Add(1), 10)) })
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], added/time.Since(start).Seconds()/1000)
			costs[i] = append(costs[i], (serverCPU(ctx, client)-cpu)*1e6/added)
		}
		report.Row(goroutines, rates[0], rates[1], rates[2], costs[0], costs[1], costs[2])
		if err := client.FlushAll(ctx).Err(); err != nil {
			return err
		}
	}
	return nil
}

// callFor has some goroutines repeat a call for a time, and returns how often it answered true.
func callFor(spell time.Duration, goroutines int, call func() (bool, error)) (float64, error) {
	var added atomic.Int64
	var wg sync.WaitGroup
	errs, start := make([]error, goroutines), time.Now()
	for i := range errs {
		wg.Go(func() {
			for ok := false; errs[i] == nil && time.Since(start) < spell; {
				if ok, errs[i] = call(); ok {
					added.Add(1)
				}
			}
		})
	}
	wg.Wait()
	return float64(added.Load()), errors.Join(errs...)
}

// serverCPU returns the seconds of CPU time that the server has used.
func serverCPU(ctx context.Context, client *redis.Client) float64 {
	var system, user float64
	info := client.InfoMap(ctx, "cpu")
	_, _ = fmt.Sscan(info.Item("CPU", "used_cpu_sys")+" "+info.Item("CPU", "used_cpu_user"), &system, &user)
	return system + user
}
