-- Looks at a key and, if it still looks as the client last saw it, acts on it.
-- Returns how it looks afterwards: '' if it is missing, '?' if it is empty or no
-- string, and otherwise '=' and its last ARGV[1] bytes.
local key, span, action, seen, value = KEYS[1], ARGV[1], ARGV[2], ARGV[3], ARGV[4]

local function look()
  local kind = redis.call('TYPE', key).ok
  if kind == 'none' then return '' end
  local tail = kind == 'string' and redis.call('GETRANGE', key, '-' .. span, '-1') or ''
  return tail == '' and '?' or '=' .. tail
end

local now = look()
if action == 'look' then return now end
if now ~= seen then
  -- This may be a resend, and from Redis 7.2, WAIT covers only what its own
  -- connection has written.
  if #now > 1 then redis.call('SETRANGE', key, 0, redis.call('GETRANGE', key, 0, 0)) end
  return now
elseif action == 'set' or action == 'upload' then
  redis.call('SET', key, value)
elseif action == 'delete' then
  redis.call('DEL', key)
elseif action == 'expire' then
  redis.call('PEXPIRE', key, value)
elseif action == 'claim' then
  -- The time tells this claim from any earlier one on the same key.
  local time = redis.call('TIME')
  redis.call('SET', key, time[1] .. ' ' .. time[2] .. '.', 'EX', '3600')
elseif action == 'build' then
  -- A new string is allocated to size; one that grows gets room to spare.
  redis.call('DEL', key)
  redis.call('SETRANGE', key, ARGV[5], value)
end
return look()
