package redistable

import (
	"context"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Expire gives each of the table's keys the same deadline.
func (t *Table) Expire(ctx context.Context, ttl time.Duration) error {
	if ttl <= 0 {
		return fault.Invalid("the ttl is %v: give a positive one, or call Drop", ttl)
	}
	start := time.Now()
	left := func() int64 { return max((ttl - time.Since(start)).Milliseconds(), 1) }
	// What remains of a filter that has begun to expire must not be kept longer.
	if _, err := t.Len(ctx); err != nil {
		return err
	}
	own := func(shard uint32) look { return holding(wordString(token(t.Instance, shard))) }
	for first := uint32(0); first < t.Shards; first += ShardsAtOnce {
		sp := spanAt(first, t.Shards)
		if _, err := t.each(ctx, sp, func(shard uint32, _ look) *call {
			return swap(t.ShardKey(shard), tokenBytes, "expire", own(shard), left())
		}); err != nil {
			return err
		}
		for i, seen := range sp.looks {
			if shard := first + uint32(i); seen != own(shard) {
				return t.lost(shard)
			}
		}
	}
	_, err := t.describe(ctx, "expire", holding(t.Encode()), left())
	return err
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
