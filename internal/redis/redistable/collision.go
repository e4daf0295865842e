package redistable

import (
	"context"
	"fmt"
	"strconv"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// isFilterKeyScript returns 1 if a key is missing or looks like a description, a claim or
// a shard. Otherwise it returns 0.
var isFilterKeyScript = redisclient.NewScript(allowOOM + `
local kind = redis.call('TYPE', KEYS[1]).ok
if kind ~= 'string' then return {kind == 'none' and 1 or 0} end
local function range(from, to) return redis.call('GETRANGE', KEYS[1], from, to) end
local head, trailer = range(0, 31), '` + strconv.Itoa(trailerBytes) + `'
local shard = range(trailer, trailer) ~= '' and range(-12, -9) == '\0\0\0\0' and range(-1, -1):byte() % 2 == 1
return {(shard or head:sub(1, 8) == '\137CUCKOO\n' or head:match('^%d+ %d+%.$')) and 1 or 0}`)

// checkNameCollision returns ErrExists if the description's key, or the key of a shard in
// r, holds an application's own data. It checks only under a custom prefix: every key
// under the default prefix is assumed to belong to a filter.
func (s *Store) checkNameCollision(ctx context.Context, r shardRange) error {
	if s.Prefix == redisclient.DefaultPrefix {
		return nil
	}
	calls := []*redisclient.Call{isFilterKeyScript.NewCall(redisclient.ReadScript, s.Key)}
	for i := range r.states {
		calls = append(calls, isFilterKeyScript.NewCall(redisclient.ReadScript, s.ShardKey(r.first+uint32(i))))
	}
	s.Send(ctx, calls...)
	for _, c := range calls {
		if c.Err != nil {
			return keyError(c.Key, c.Err)
		}
		if len(c.Ints) != 1 || c.Ints[0] != 1 {
			return fmt.Errorf("%w: %s is not part of a filter, and was not changed; use another name or prefix", ErrExists, c.Key)
		}
	}
	return nil
}
