package main

import (
	"context"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/internal/redistest"
)

// remote returns lookups with half hits in Redis, on a server of the worker's own.
func remote() []trial {
	ctx := context.Background()
	type shared = redisfilter.Filter[[]byte, uint16]
	lookUp := func(perTurn int, ask func(*shared, [][]byte) int) func() func(int) float64 {
		return func() func(int) float64 {
			server := side.Must(redistest.Start())
			atExit = server.Close
			f := side.Must(redisfilter.Create[[]byte, uint16](ctx, redis.NewClient(&redis.Options{Addr: server.Addr}), "f", small))
			for chunk := range keys.Bytes16.Chunks(keys.Stored, 0, small/2) {
				side.Must(f.InsertBatch(ctx, nil, chunk))
			}
			return func(turn int) float64 {
				ns, _ := keys.Bytes16.Time(keys.HalfHits(small/2), turn*perTurn, perTurn, func(chunk [][]byte) int { return ask(f, chunk) })
				return ns
			}
		}
	}
	return []trial{
		{"Redis.Contains", lookUp(1<<9, func(f *shared, chunk [][]byte) int {
			return oneByOne(func(key []byte) bool { return side.Must(f.Contains(ctx, key)) })(chunk)
		})},
		{"Redis.ContainsBatch", lookUp(1<<14, func(f *shared, chunk [][]byte) int {
			return side.Trues(side.Must(f.ContainsBatch(ctx, nil, chunk)))
		})},
	}
}
