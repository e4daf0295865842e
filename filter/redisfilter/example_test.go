package redisfilter_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter/redisfilter"
)

// Every replica of a service runs this, and each event is handled by just one.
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
		if added[i] { // It can be trusted even after an error.
			fmt.Println("handle", event)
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
