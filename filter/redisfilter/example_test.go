package redisfilter_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter/redisfilter"
)

// Every replica of a service runs this, and each event is handled at most once.
func ExampleCreate() {
	ctx := context.Background()
	client := redis.NewClient(&redis.Options{Addr: os.Getenv("REDIS_ADDR")})

	seen, err := redisfilter.Create[string, uint16](ctx, client, "events", 1_000_000)
	if err != nil {
		log.Fatal(err)
	}
	events := []string{"e1", "e2", "e1"}
	added, err := seen.InsertUniqueBatch(ctx, nil, events)
	for i, event := range events {
		switch {
		case added[i]: // It can be trusted even after an error.
			fmt.Println("handle", event)
		case err != nil: // It may be stored already, so a retry could call it a repeat.
			fmt.Println("check by other means", event)
		}
	}
	if err != nil {
		log.Fatal(err)
	}
}

// A reader needs only the name and the type of key.
func ExampleOpen() {
	ctx := context.Background()
	client := redis.NewClient(&redis.Options{Addr: os.Getenv("REDIS_ADDR")})

	seen, err := redisfilter.Open[string, uint16](ctx, client, "events")
	if err != nil {
		log.Fatal(err)
	}
	switch found, err := seen.Contains(ctx, "e1"); {
	case errors.Is(err, redisfilter.ErrLost):
		log.Fatal("the filter must be removed and filled again: ", err)
	case err != nil:
		log.Fatal(err)
	default:
		fmt.Println(found)
	}
}

// Each day has a filter of its own, which the server deletes a day after it ends.
func ExampleFilter_Expire() {
	ctx := context.Background()
	client := redisfilter.Configure(redis.NewClient(&redis.Options{Addr: os.Getenv("REDIS_ADDR")}), redisfilter.Config{Prefix: "shop:"})

	day := time.Now().UTC().Truncate(24 * time.Hour)
	visitors, err := redisfilter.Create[string, uint16](ctx, client, "visitors-"+day.Format(time.DateOnly), 1_000_000)
	if err != nil {
		log.Fatal(err)
	}
	if err := visitors.Expire(ctx, time.Until(day.Add(48*time.Hour))); err != nil {
		log.Fatal(err)
	}
}

// A dump takes a filter to another name, prefix or server.
func ExampleRestore() {
	ctx := context.Background()
	client := redis.NewClient(&redis.Options{Addr: os.Getenv("REDIS_ADDR")})

	blocked, err := redisfilter.Build[string, uint16](ctx, client, "blocked", 1000, slices.Values([]string{"a.example", "b.example"}))
	if err != nil {
		log.Fatal(err)
	}
	var backup bytes.Buffer
	if err := blocked.Dump(ctx, &backup); err != nil {
		log.Fatal(err)
	}
	if _, err := redisfilter.Restore[string, uint16](ctx, client, "blocked-copy", &backup); err != nil {
		log.Fatal(err)
	}
}
