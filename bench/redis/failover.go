package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// A guard is what is set against the loss of keys.
type guard struct {
	name     string
	settings []string
	replicas int
}

// failovers prints how many acknowledged keys each kind of failover loses.
func failovers(ctx context.Context, rounds int) error {
	logging.Disable()
	report.Table("Keys lost, of those acknowledged, in each round", "setting", "`SENTINEL FAILOVER`", "primary killed")
	for _, g := range []guard{
		{name: "none"},
		{name: "`min-replicas-to-write 1`", settings: []string{"--min-replicas-to-write", "1"}},
		{name: "`WaitReplicas: 1`", replicas: 1},
	} {
		row := []any{g.name}
		for _, fault := range []func(*redistest.Pair) error{(*redistest.Pair).FailOver, killPrimary} {
			var losses []string
			for range rounds {
				lost, acknowledged, err := writeThrough(ctx, g, fault)
				if err != nil {
					return err
				}
				losses = append(losses, fmt.Sprintf("%d of %d", lost, acknowledged))
			}
			row = append(row, strings.Join(losses, "; "))
		}
		report.Row(row...)
	}
	return nil
}

func killPrimary(pair *redistest.Pair) error {
	pair.Primary.Kill()
	replica := redis.NewClient(&redis.Options{Addr: pair.Replica.Addr})
	defer func() { _ = replica.Close() }()
	return redistest.Await("the promotion", func(ctx context.Context) bool {
		return strings.Contains(replica.Info(ctx, "replication").Val(), "role:master")
	})
}

// writeThrough inserts batches of 50 from a second before a fault until it is over.
func writeThrough(ctx context.Context, g guard, fault func(*redistest.Pair) error) (lost, acknowledged int, err error) {
	pair, err := redistest.StartPair(g.settings...)
	if err != nil {
		return 0, 0, err
	}
	defer pair.Close()
	if err := pair.StartSentinel(); err != nil {
		return 0, 0, err
	}
	client := redis.NewFailoverClient(&redis.FailoverOptions{MasterName: redistest.PairName, SentinelAddrs: []string{pair.Sentinel.Addr}})
	defer func() { _ = client.Close() }()
	// With 32 bits, false positives hide no lost key.
	f, err := redisfilter.Create[int, uint32](ctx, redisfilter.Configure(client, redisfilter.Config{WaitReplicas: g.replicas}), "f", 4_000_000)
	if err != nil {
		return 0, 0, err
	}
	writing, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	time.AfterFunc(time.Second, func() { stop(fault(pair)) })
	var stored []int
	for first, batch := 0, make([]int, 50); writing.Err() == nil; first += len(batch) {
		for i := range batch {
			batch[i] = first + i
		}
		sure, _ := f.InsertBatch(writing, nil, batch) // It marks what is acknowledged, even with an error.
		for i, key := range batch {
			if sure[i] {
				stored = append(stored, key)
			}
		}
	}
	if err := context.Cause(writing); !errors.Is(err, context.Canceled) {
		return 0, 0, err
	}
	found, err := f.ContainsBatch(ctx, nil, stored)
	for _, yes := range found {
		if !yes {
			lost++
		}
	}
	return lost, len(stored), err
}
