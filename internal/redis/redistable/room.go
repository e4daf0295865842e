package redistable

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// roomScript names the server of a key, and says how many bytes it would have with no
// keys at all. It says nothing if the server hides that, has no limit, or evicts nothing.
var roomScript = newScript(inPlace + `
local info = redis.pcall('INFO', 'server', 'memory')
if type(info) ~= 'string' then return '' end
local function field(name) return string.match(info, '\n' .. name .. ':(%S+)') end
local limit = tonumber(field('maxmemory') or 0)
if limit == 0 or field('maxmemory_policy') == 'noeviction' then return '' end
return string.format('%s %.0f', field('run_id') or '?', limit - (field('used_memory_startup') or 0))`)

// checkRoom refuses a filter for which a server would evict all that it may, in vain.
func (s *Store) checkRoom(ctx context.Context, d Description) error {
	calls := make([]*call, min(d.Shards, ShardsAtOnce))
	for i := range calls {
		calls[i] = roomScript.call(survey, s.ShardKey(uint32(i)))
		calls[i].text = true
	}
	s.exchange(ctx, calls...)
	needs := make(map[string]float64)
	for _, c := range calls {
		if c.err != nil {
			return keyError(c.key, c.err)
		}
		var server string
		var room float64
		if _, err := fmt.Sscan(c.str, &server, &room); err != nil {
			continue
		}
		// Of very many shards, the first stand for the rest.
		needs[server] += float64(d.tokenAt()+tokenBytes) * float64(d.Shards) / float64(len(calls))
		if needs[server] > room {
			return fault.Invalid("the filter needs %d bytes, and the server of %s would have %.0f for its share after evicting every key: raise maxmemory, or ask for less",
				d.Plan().Bytes, c.key, max(room, 0))
		}
	}
	return nil
}

// outOfRoom explains err if it shows that the shards do not fit, and otherwise returns nil.
func (d Description) outOfRoom(err error) error {
	if !redis.HasErrorPrefix(err, "OOM") && !errors.Is(err, errChurn) {
		return nil
	}
	return fmt.Errorf("%w (the filter needs %d bytes: raise maxmemory, or ask for less)", err, d.Plan().Bytes)
}
