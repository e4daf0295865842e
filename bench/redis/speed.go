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

const (
	batchKeys = 1000
	topLoad   = 0.9
	setName   = "set"
)

// A side does one thing to a batch of keys.
type side func(batch [][]byte) error

// A bench is a filter and a set that are given the same keys.
type bench struct {
	ctx    context.Context
	client *redis.Client
	maker  keys.Maker[[]byte]
	rounds int
	err    error // the first; nothing runs after it
}

// race gives keys first to first+n of an order to each side in turn, a batch at
// a time. Batches are dealt round to the rounds, so that each round sees every
// load. It returns each side's thousands of keys a second in each round.
func (b *bench) race(order keys.Order, first, n int, sides ...side) []report.Samples {
	spent, done := make([][]time.Duration, len(sides)), make([]float64, b.rounds)
	for i := range spent {
		spent[i] = make([]time.Duration, b.rounds)
	}
	for at := 0; at < n && b.err == nil; at += batchKeys {
		ids, round := make([]uint64, min(batchKeys, n-at)), at/batchKeys%b.rounds
		for i := range ids {
			ids[i] = order(uint64(first + at + i))
		}
		batch := b.maker(ids)
		for i := 0; i < len(sides) && b.err == nil; i++ {
			start := time.Now()
			b.err = sides[i](batch)
			spent[i][round] += time.Since(start)
		}
		done[round] += float64(len(batch))
	}
	rates := make([]report.Samples, len(sides))
	for i := range rates {
		for round, d := range spent[i] {
			rates[i] = append(rates[i], done[round]/d.Seconds()/1000)
		}
	}
	return rates
}

// pipelined sends one command for each key, all in one pipeline.
func (b *bench) pipelined(command func(p redis.Pipeliner, key []byte)) side {
	return func(batch [][]byte) error {
		p := b.client.Pipeline()
		for _, key := range batch {
			command(p, key)
		}
		_, err := p.Exec(b.ctx)
		return err
	}
}

func (b *bench) batched(method func(context.Context, []bool, [][]byte) ([]bool, error)) side {
	dst := make([]bool, 0, batchKeys)
	return func(batch [][]byte) error {
		_, err := method(b.ctx, dst, batch)
		return err
	}
}

func (b *bench) row(name, command string, ours, theirs report.Samples) {
	if b.err == nil {
		report.Row(name, fmt.Sprintf("%v k/s", ours), fmt.Sprintf("%v k/s, `%s`", theirs, command), ours.Over(theirs))
	}
}

// speed prints the rows of rates, for filters of a capacity.
func speed(ctx context.Context, client *redis.Client, capacity, rounds int) error {
	b := &bench{ctx: ctx, client: client, maker: keys.Bytes16.New(), rounds: rounds}
	f, err := redisfilter.Create[[]byte, uint16](ctx, client, "insert", capacity)
	if err != nil {
		return err
	}
	unique, err := redisfilter.Create[[]byte, uint16](ctx, client, "unique", capacity)
	if err != nil {
		return err
	}
	sadd := b.pipelined(func(p redis.Pipeliner, key []byte) { p.SAdd(ctx, setName, key) })
	sismember := b.pipelined(func(p redis.Pipeliner, key []byte) { p.SIsMember(ctx, setName, key) })

	top := int(topLoad * float64(f.Plan().Buckets*f.Plan().BucketSize))
	rates := b.race(keys.Stored, 0, top, sadd, b.batched(f.InsertBatch), b.batched(unique.InsertUniqueBatch))
	b.row("`InsertBatch`, 0 to 90 % load", "SADD", rates[1], rates[0])
	b.row("`InsertUniqueBatch`, 0 to 90 % load", "SADD", rates[2], rates[0])
	rates = b.race(keys.Stored, top, capacity-top, sadd, b.batched(f.InsertBatch))
	b.row("`InsertBatch`, 90 % load to capacity", "SADD", rates[1], rates[0])
	rates = b.race(keys.HalfHits(capacity), 0, capacity, sismember, b.batched(f.ContainsBatch))
	b.row("`ContainsBatch` at capacity, half hits", "SISMEMBER", rates[1], rates[0])
	return errors.Join(b.err, f.Drop(ctx), unique.Drop(ctx), client.Del(ctx, setName).Err())
}
