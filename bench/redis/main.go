// Command redis measures redisfilter beside a Redis set, on a server that it
// starts on loopback, and prints the tables of docs/redis.md. Run it on an idle
// machine.
//
//	go run ./redis [-timed n] [-weighed n] [-rounds n] [-failovers | -singles]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"runtime"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

var onlySingles bool

func main() {
	log.SetFlags(0)
	timed := flag.Int("timed", 500_000, "the capacity of the filters that are timed")
	weighed := flag.Int("weighed", 10_000_000, "the capacity of the filter whose memory, and Build, are measured")
	rounds := flag.Int("rounds", 5, "how many rounds the timings are split into")
	failing := flag.Bool("failovers", false, "count the keys that failovers lose, and measure nothing else")
	flag.BoolVar(&onlySingles, "singles", false, "measure only calls with one key each")
	flag.Parse()
	if *rounds < 1 || *timed / *rounds < 100_000 || *weighed < 100_000 {
		log.Fatal("use at least 1 round, 100000 keys in -timed for each, and 100000 keys in -weighed")
	}
	var err error
	if *failing {
		err = failovers(context.Background(), *rounds)
	} else {
		err = run(context.Background(), *timed, *weighed, *rounds)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, timed, weighed, rounds int) error {
	server, err := redistest.Start()
	if err != nil {
		return err
	}
	defer server.Close()
	client := redis.NewClient(&redis.Options{Addr: server.Addr, PoolSize: 256})
	defer func() { _ = client.Close() }()
	info := client.InfoMap(ctx, "server", "memory")
	if err := info.Err(); err != nil {
		return err
	}
	fmt.Printf("Redis %s with %s, %s %s/%s, %d CPUs, one client, %d rounds: median (least–greatest)\n",
		info.Item("Server", "redis_version"), info.Item("Memory", "mem_allocator"), runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), rounds)
	if onlySingles {
		return singles(ctx, client, rounds)
	}
	report.Table(fmt.Sprintf("Keys of 16 bytes, 16-bit fingerprints; rates in batches of %d, with room for %d", batchKeys, timed), "", "filter", "Redis set", "ratio")
	if err := speed(ctx, client, timed, rounds); err != nil {
		return err
	}
	if err := errors.Join(memory(ctx, client, weighed), building(ctx, client, weighed)); err != nil {
		return err
	}
	return singles(ctx, client, rounds)
}
