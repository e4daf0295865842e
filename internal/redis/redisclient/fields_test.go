package redisclient

import (
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"
)

// A ringOf stands for the Ring of a later go-redis, whose fields may have other types.
type ringOf[Mutex, List any] struct {
	sharding *shardingOf[Mutex, List]
}

type shardingOf[Mutex, List any] struct {
	mu     Mutex
	shards *struct{ list List }
}

func canCount[Mutex, List any]() bool {
	var mu Mutex
	_, ok := countRingNodes(&ringOf[Mutex, List]{&shardingOf[Mutex, List]{mu, new(struct{ list List })}})
	return ok
}

func TestARingIsCountedOnlyIfItsFieldsAreAsExpected(t *testing.T) {
	if !canCount[sync.RWMutex, []int]() {
		t.Error("the expected fields were refused")
	}
	if _, ok := countRingNodes(new(struct{})); ok || canCount[sync.Mutex, []int]() || canCount[sync.RWMutex, map[string]int]() {
		t.Error("unexpected fields were read")
	}
}

func TestAWrapperWithTwoClientsIsNotGuessedAt(t *testing.T) {
	type two struct {
		redis.UniversalClient
		first, second *redis.Client
	}
	a, b := new(redis.Client), new(redis.Client)
	if got, certain := clientInField(two{second: b}); got != b || certain {
		t.Errorf("found %T, not the only client, or was certain of it", got)
	}
	if got, _ := clientInField(two{first: a, second: b}); got != nil {
		t.Error("it chose one of two clients")
	}
}
