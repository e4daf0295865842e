package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
)

// memory prints the rows of memory, for a filter and a set that hold n keys.
func memory(ctx context.Context, client *redis.Client, n int) error {
	f, err := redisfilter.Create[[]byte, uint16](ctx, client, "memory", n)
	if err != nil {
		return err
	}
	// Two clients keep the server busy while either of them drafts.
	filled := make(chan error)
	for half := range 2 {
		go func() {
			filled <- fill(half*(n/2), n/2+half*(n%2), func(batch [][]byte) error {
				_, err := f.InsertBatch(ctx, nil, batch)
				return err
			})
		}()
	}
	if err := errors.Join(<-filled, <-filled); err != nil {
		return err
	}
	ours, err := freed(ctx, client, func() error { return f.Drop(ctx) })
	if err != nil {
		return err
	}

	before, err := used(ctx, client)
	if err != nil {
		return err
	}
	err = fill(0, n, func(batch [][]byte) error {
		members := make([]any, len(batch))
		for i, key := range batch {
			members[i] = key
		}
		return client.SAdd(ctx, setName, members...).Err()
	})
	after, usedErr := used(ctx, client)
	if err := errors.Join(err, usedErr); err != nil {
		return err
	}
	theirs, planned := after-before, float64(f.Plan().Bytes)
	report.Row(fmt.Sprintf("`used_memory` with %d keys", n), megabytes(ours), megabytes(theirs), fmt.Sprintf("%.3f", ours/theirs))
	report.Row("the same, over the plan's "+megabytes(planned), "", "", fmt.Sprintf("%.3f", ours/planned))
	return nil
}

func fill(first, n int, add side) error {
	for batch := range keys.Bytes16.Chunks(keys.Stored, first, n) {
		if err := add(batch); err != nil {
			return err
		}
	}
	return nil
}

// freed returns the memory that release gives back. Unlike the growth since the
// start, that leaves out the buffers of the connections.
func freed(ctx context.Context, client *redis.Client, release func() error) (float64, error) {
	before, beforeErr := used(ctx, client)
	err := release()
	after, afterErr := used(ctx, client)
	return before - after, errors.Join(beforeErr, err, afterErr)
}

func used(ctx context.Context, client *redis.Client) (float64, error) {
	info := client.InfoMap(ctx, "memory")
	if err := info.Err(); err != nil {
		return 0, err
	}
	return strconv.ParseFloat(info.Item("Memory", "used_memory"), 64)
}

func megabytes(bytes float64) string { return fmt.Sprintf("%.1f MB", bytes/1e6) }
