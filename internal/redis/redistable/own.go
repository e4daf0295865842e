package redistable

import (
	"context"
	"fmt"
	"strconv"
)

// ownScript returns 1 for a key that is missing, or has the shape of a description,
// a claim or a shard.
var ownScript = newScript(inPlace + `
local kind = redis.call('TYPE', KEYS[1]).ok
if kind ~= 'string' then return {kind == 'none' and 1 or 0} end
local function range(from, to) return redis.call('GETRANGE', KEYS[1], from, to) end
local head, trailer = range(0, 31), '` + strconv.Itoa(trailerBytes) + `'
local shard = range(trailer, trailer) ~= '' and range(-12, -9) == '\0\0\0\0' and range(-1, -1):byte() % 2 == 1
return {(shard or head:sub(1, 8) == '\137CUCKOO\n' or head:match('^%d+ %d+%.$')) and 1 or 0}`)

// checkOwn refuses the name if its key, or that of a shard in a span, holds an
// application's data. All keys under the default prefix are taken for a filter's.
func (s *Store) checkOwn(ctx context.Context, sp span) error {
	if s.Prefix == defaults.Prefix {
		return nil
	}
	calls := []*call{ownScript.call(survey, s.Key)}
	for i := range sp.looks {
		calls = append(calls, ownScript.call(survey, s.ShardKey(sp.first+uint32(i))))
	}
	s.exchange(ctx, calls...)
	for _, c := range calls {
		if c.err != nil {
			return keyError(c.key, c.err)
		}
		if len(c.numbers) != 1 || c.numbers[0] != 1 {
			return fmt.Errorf("%w: %s is no part of a filter, and is left alone; use another name or prefix", ErrExists, c.key)
		}
	}
	return nil
}
