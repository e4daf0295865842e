package redistable

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// memoryLimitScript returns the run ID of the server that has a key, and how many bytes
// that server would have free if it held no keys. It returns an empty string if the
// server does not allow INFO, has no memory limit, or never evicts keys.
var memoryLimitScript = redisclient.NewScript(allowOOM + `
local info = redis.pcall('INFO', 'server', 'memory')
if type(info) ~= 'string' then return '' end
local function field(name) return string.match(info, '\n' .. name .. ':(%S+)') end
local limit = tonumber(field('maxmemory') or 0)
if limit == 0 or field('maxmemory_policy') == 'noeviction' then return '' end
return string.format('%s %.0f', field('run_id') or '?', limit - (field('used_memory_startup') or 0))`)

// checkMemory returns an error if a server could not hold its share of the filter even
// when empty. Creating the filter would make that server evict every key it can, and then
// fail anyway.
func (s *Store) checkMemory(ctx context.Context, d Description) error {
	calls := make([]*redisclient.Call, min(d.Shards, ShardsPerPipeline))
	for i := range calls {
		calls[i] = memoryLimitScript.NewCall(redisclient.ReadScript, s.ShardKey(uint32(i)))
		calls[i].WantsString = true
	}
	s.Send(ctx, calls...)
	needs := make(map[string]float64)
	for _, c := range calls {
		if c.Err != nil {
			return keyError(c.Key, c.Err)
		}
		var server string
		var available float64
		if _, err := fmt.Sscan(c.Str, &server, &available); err != nil {
			continue
		}
		// With more shards than one pipeline takes, the first ones serve as a sample.
		needs[server] += float64(d.tokenOffset()+tokenBytes) * float64(d.Shards) / float64(len(calls))
		if needs[server] > available {
			return fault.Invalid("the filter needs %d bytes, but even after evicting every key, the server of %s would have only %.0f for its part: raise maxmemory, or make a smaller filter",
				d.Plan().Bytes, c.Key, max(available, 0))
		}
	}
	return nil
}

// explainOutOfMemory returns err with advice added if err means that the shards do not
// fit in the server's memory. Otherwise it returns nil.
func (d Description) explainOutOfMemory(err error) error {
	if !redis.HasErrorPrefix(err, "OOM") && !errors.Is(err, errShardsUnstable) {
		return nil
	}
	return fmt.Errorf("%w (the filter needs %d bytes: raise maxmemory, or make a smaller filter)", err, d.Plan().Bytes)
}
