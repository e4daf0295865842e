package redistable

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Expire gives each of the table's keys the same deadline.
func (t *Table) Expire(ctx context.Context, ttl time.Duration) error {
	if ttl <= 0 {
		return fault.Invalid("the ttl is %v: give a positive one, or call Drop", ttl)
	}
	end := deadline{time.Now(), ttl}
	// What remains of a filter that has begun to expire must not be kept longer.
	if _, err := t.Len(ctx); err != nil {
		return err
	}
	// The description goes with the last shards, so that no wait comes between them.
	for first := uint32(0); first < t.Shards; first += ShardsAtOnce {
		var calls []*call
		var wanted []look
		expire := func(key string, span int, seen look) {
			calls, wanted = append(calls, swap(key, span, "expire", seen, end)), append(wanted, seen)
		}
		for shard := first; shard < min(first+ShardsAtOnce, t.Shards); shard++ {
			expire(t.ShardKey(shard), tokenBytes, holding(wordString(token(t.Instance, shard))))
		}
		if first+ShardsAtOnce >= t.Shards {
			expire(t.Key, descriptionSpan, holding(t.Encode()))
		}
		t.exchange(ctx, calls...)
		for i, c := range calls {
			if c.err != nil {
				return keyError(c.key, c.err)
			}
			if look(c.str) != wanted[i] && end.left() > time.Millisecond {
				return lostKey(c.key)
			}
		}
	}
	return nil
}

// A deadline is an argument that is sent, and sent again, as the milliseconds left.
// So the servers' clocks need not agree.
type deadline struct {
	start time.Time
	ttl   time.Duration
}

func (d deadline) left() time.Duration { return d.ttl - time.Since(d.start) }

func (d deadline) MarshalBinary() ([]byte, error) {
	return strconv.AppendInt(nil, max(d.left().Milliseconds(), 1), 10), nil
}

// ttlScript returns a key's PTTL, or -1, for none, if the ACL forbids asking.
var ttlScript = newScript(inPlace + `local ttl = redis.pcall('PTTL', KEYS[1]) return {type(ttl) == 'number' and ttl or -1}`)

// Outwait waits for the keys of a filter that seems lost, if they will all expire
// within RetryFor. Those of one filter expire a moment apart.
func (s *Store) Outwait(ctx context.Context, shards uint32) {
	calls := []*call{ttlScript.call(survey, s.Key)}
	for shard := range min(shards, ShardsAtOnce) {
		calls = append(calls, ttlScript.call(survey, s.ShardKey(shard)))
	}
	s.exchange(ctx, calls...)
	var ttls []int64
	for _, c := range calls {
		if c.err != nil || len(c.numbers) != 1 || c.numbers[0] == -1 {
			return
		}
		ttls = append(ttls, c.numbers[0])
	}
	if longest := slices.Max(ttls); longest < s.RetryFor.Milliseconds() {
		sleep(ctx, time.Duration(longest+2)*time.Millisecond)
	}
}
