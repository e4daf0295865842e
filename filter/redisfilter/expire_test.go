package redisfilter

import (
	"context"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

func TestExpire(t *testing.T) {
	_, client := serve(t)
	ctx, f := t.Context(), create(t, client, "f", sharded)
	wantError(t, "a ttl of 0", f.Expire(ctx, 0), filter.ErrInvalid)
	check(t, f.Expire(ctx, time.Hour))
	insert(t, create(t, client, "f", sharded), numbers(0, 100))
	for _, key := range client.Keys(ctx, "*").Val() {
		if ttl := client.TTL(ctx, key).Val(); ttl < 50*time.Minute || ttl > time.Hour {
			t.Errorf("after writes, %s has a ttl of %v", key, ttl)
		}
	}

	check(t, f.Expire(ctx, 300*time.Millisecond))
	check(t, redistest.Await("expiry", func(ctx context.Context) bool {
		found, err := f.ContainsBatch(ctx, nil, numbers(0, 100))
		if err == nil && trues(found) != 100 {
			t.Errorf("found %d of 100 keys", trues(found))
		}
		return len(client.Keys(ctx, "*").Val()) == 0
	}))
	for method, err := range everyCall(ctx, f, 1) {
		wantError(t, method, err, ErrLost)
		wantWords(t, err, "expired")
	}
	wantEmptyServer(t, client)
	wantJust(t, create(t, client, "f", sharded), nil)
	wantError(t, "the old handle", f.Expire(ctx, time.Millisecond), ErrLost)
	wantJust(t, open(t, client, "f"), nil)
}

func TestCreateWaitsForKeysThatExpireAMomentApart(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	for _, first := range []string{"cuckoo:f", "cuckoo:f:1"} {
		old := create(t, client, "f", sharded)
		insert(t, old, numbers(0, 100))
		check(t, old.Expire(ctx, 300*time.Millisecond))
		check(t, client.Del(ctx, first).Err())
		wantJust(t, create(t, client, "f", sharded), nil)
	}
}

func TestASlowReplicaMovesNoDeadline(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	ctx, client := t.Context(), connect(t, pair.Primary.Addr)
	f := create(t, Configure(client, Config{WaitReplicas: 1, RetryFor: slow}), "f", sharded)
	thaw, err := pair.Replica.Freeze()
	check(t, err)
	time.AfterFunc(3*time.Second, thaw)
	end := time.Now().Add(time.Hour)
	check(t, f.Expire(ctx, time.Hour))
	for _, key := range client.Keys(ctx, "*").Val() {
		if off := time.UnixMilli(client.PExpireTime(ctx, key).Val().Milliseconds()).Sub(end).Abs(); off > 2*time.Second {
			t.Errorf("the deadline of %s is off by %v", key, off)
		}
	}
	check(t, client.Del(ctx, f.table.Key).Err())
	wantError(t, "with no description", f.Expire(ctx, time.Hour), ErrLost)
}
