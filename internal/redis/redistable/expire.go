package redistable

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Expire sets the description and every shard to expire at the same time, ttl from now.
func (t *Table) Expire(ctx context.Context, ttl time.Duration) error {
	if ttl <= 0 {
		return fault.Invalid("the TTL is %v: give a positive one, or call Drop", ttl)
	}
	end := deadline{time.Now(), ttl}
	// If some shards have already expired, the life of the others must not be extended.
	if _, err := t.Len(ctx); err != nil {
		return err
	}
	// The description is sent in the same pipeline as the last shards, so that there is no
	// wait between them.
	for first := uint32(0); first < t.Shards; first += ShardsPerPipeline {
		var calls []*redisclient.Call
		var wanted []keyState
		expire := func(key string, tailBytes int, seen keyState) {
			calls, wanted = append(calls, swapCall(key, tailBytes, "expire", seen, end)), append(wanted, seen)
		}
		for shard := first; shard < min(first+ShardsPerPipeline, t.Shards); shard++ {
			expire(t.ShardKey(shard), tokenBytes, endingWith(bigEndianString(shardToken(t.Instance, shard))))
		}
		if first+ShardsPerPipeline >= t.Shards {
			expire(t.Key, descriptionTailBytes, endingWith(t.Encode()))
		}
		t.Send(ctx, calls...)
		for i, c := range calls {
			if c.Err != nil {
				return keyError(c.Key, c.Err)
			}
			if keyState(c.Str) != wanted[i] && end.remaining() > time.Millisecond {
				return lostKeyError(c.Key)
			}
		}
	}
	return nil
}

// A deadline is a command argument that is encoded, each time it is sent, as the number
// of milliseconds remaining. Because it is relative, the servers' clocks need not agree.
type deadline struct {
	start time.Time
	ttl   time.Duration
}

func (d deadline) remaining() time.Duration { return d.ttl - time.Since(d.start) }

// MarshalBinary returns the milliseconds remaining, at least 1, in decimal.
func (d deadline) MarshalBinary() ([]byte, error) {
	return strconv.AppendInt(nil, max(d.remaining().Milliseconds(), 1), 10), nil
}

// ttlScript returns a key's PTTL. If the ACL forbids PTTL it returns -1, which means that
// the key has no expiry.
var ttlScript = redisclient.NewScript(allowOOM + `local ttl = redis.pcall('PTTL', KEYS[1]) return {type(ttl) == 'number' and ttl or -1}`)

// AwaitExpiry waits for the filter's remaining keys to expire, if they all will within
// RetryFor. Otherwise it returns at once. The keys of a filter expire at slightly
// different times, and in between the filter appears to be lost.
func (s *Store) AwaitExpiry(ctx context.Context, shards uint32) {
	calls := []*redisclient.Call{ttlScript.NewCall(redisclient.ReadScript, s.Key)}
	for shard := range min(shards, ShardsPerPipeline) {
		calls = append(calls, ttlScript.NewCall(redisclient.ReadScript, s.ShardKey(shard)))
	}
	s.Send(ctx, calls...)
	var ttls []int64
	for _, c := range calls {
		if c.Err != nil || len(c.Ints) != 1 || c.Ints[0] == -1 {
			return
		}
		ttls = append(ttls, c.Ints[0])
	}
	if longest := slices.Max(ttls); longest < s.RetryFor.Milliseconds() {
		redisclient.Sleep(ctx, time.Duration(longest+2)*time.Millisecond)
	}
}
