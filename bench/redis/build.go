package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
)

// building prints what it takes to put n keys in a new filter, by Build and by InsertBatch.
func building(ctx context.Context, client *redis.Client, n int) error {
	var held float64
	var weighing time.Duration
	before, start := report.Heap(), time.Now()
	built, err := redisfilter.Build[[]byte, uint16](ctx, client, "built", n, func(yield func([]byte) bool) {
		for chunk := range keys.Bytes16.Chunks(keys.Stored, 0, n) {
			for _, key := range chunk {
				if !yield(key) {
					return
				}
			}
		}
		read := time.Now()
		held = report.Heap() - before
		weighing = time.Since(read)
	})
	fast := time.Since(start) - weighing
	if err != nil {
		return err
	}

	start = time.Now()
	filled, err := redisfilter.Create[[]byte, uint16](ctx, client, "filled", n)
	if err != nil {
		return err
	}
	err = fill(0, n, func(batch [][]byte) error {
		_, err := filled.InsertBatch(ctx, nil, batch)
		return err
	})
	slow := time.Since(start)
	if err != nil {
		return err
	}
	report.Table(fmt.Sprintf("A new filter of %d keys", n), "`Build`", "`InsertBatch`", "ratio", "`Build`'s heap after the last key")
	report.Row(fast.Round(time.Millisecond), slow.Round(time.Millisecond), fmt.Sprintf("%.0f", slow.Seconds()/fast.Seconds()), megabytes(held))
	return errors.Join(built.Drop(ctx), filled.Drop(ctx))
}
