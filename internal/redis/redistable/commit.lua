-- Applies steps to a shard, each only if its fields hold what the client saw,
-- and leaves a receipt so that the same commit is never applied again.
-- Returns a status and the steps that failed. commit.go builds the arguments,
-- and docs/format.md has the layout.
local DONE, LOST, EXPIRED = 0, 1, 2
local RING, YOUNG, RECEIPT, FAILURES, WRAP = 128, 64, 24, 8, 4294967296

local ARGV, key = ARGV, KEYS[1]
local token, writer, resent, kind, head, fetched, plan = ARGV[1], ARGV[2], ARGV[3] ~= '1', unpack(ARGV, 4, 7)
local receiptsAt, serial, sawAdmitted, sawResends, change, steps, writes, fields = struct.unpack('<dddddddd', head)
-- Field i is at offset ARGV[OFFSETS + i]. The first so many are written, with
-- the value ARGV[values + i], and the rest only checked.
local OFFSETS = 7
local values = OFFSETS + fields
local writersAt = receiptsAt + RING * RECEIPT
local countersAt = writersAt + RING * 8

-- Numbers are passed as text: the server takes three times as long to convert one,
-- and some servers would write a large one with an exponent.
local format = string.format
local tail = redis.call('GETRANGE', key, format('%d', writersAt), format('%d', countersAt + 23))
if string.sub(tail, RING * 8 + 17) ~= token then return {LOST} end
local count, admitted, resends = struct.unpack('>I4I4I4', tail, RING * 8 + 1)

local place
local at = string.find(tail, writer, 1, true)
while at and at % 8 ~= 1 do at = string.find(tail, writer, at + 1, true) end
if at and at < RING * 8 then
  place = (at - 1) / 8
  local from = receiptsAt + place * RECEIPT
  local receipt = redis.call('GETRANGE', key, format('%d', from), format('%d', from + RECEIPT - 1))
  local last, failures = struct.unpack('>I4I4', receipt)
  if last == serial then
    -- From Redis 7.2, WAIT covers only what its own connection has written.
    redis.call('SETRANGE', key, countersAt + 16, token)
    return {DONE, unpack({struct.unpack('>HHHHHHHH', receipt, 9)}, 1, failures)}
  end
  if last > serial then return {EXPIRED} end
end
-- A receipt outlives YOUNG admissions. Past that, its absence proves nothing,
-- unless this is the first copy sent and no later copy can have overtaken it.
if (admitted - sawAdmitted) % WRAP > YOUNG and (resent or resends ~= sawResends) then return {EXPIRED, admitted} end

local args, n = {}, 0
for i = OFFSETS + 1, values do
  args[n + 1], args[n + 2], args[n + 3] = 'GET', kind, ARGV[i]
  n = n + 3
end
local stored = redis.call('BITFIELD_RO', key, unpack(args))
local doubles = '<' .. string.rep('d', fields)

n = 0
local function write(from, to)
  local args, m = args, n
  for i = from, to do
    args[m + 1], args[m + 2], args[m + 3], args[m + 4] = 'SET', kind, ARGV[OFFSETS + i], ARGV[values + i]
    m = m + 4
  end
  n = m
end

local reply = {DONE}
if struct.pack(doubles, unpack(stored)) == fetched then
  -- Nobody has touched these fields, so every step holds.
  write(1, writes)
  count = count + change * steps
else
  -- The plan has what each field should hold when its step begins, and then for
  -- each step the last field that it writes and the last that it only checks.
  plan = {struct.unpack(doubles .. string.rep('I2', 2 * steps), plan)}
  local written = {}
  local function holds(from, to)
    for i = from, to do
      if (written[ARGV[OFFSETS + i]] or stored[i]) ~= plan[i] then return false end
    end
    return true
  end
  local wrote, checked = 0, writes
  for step = 0, steps - 1 do
    local lastWritten, lastChecked = plan[fields + 2 * step + 1], plan[fields + 2 * step + 2]
    if holds(wrote + 1, lastWritten) and holds(checked + 1, lastChecked) then
      write(wrote + 1, lastWritten)
      for i = wrote + 1, lastWritten do written[ARGV[OFFSETS + i]] = tonumber(ARGV[values + i]) end
      count = count + change
    else
      reply[#reply + 1] = step
      if #reply > FAILURES then break end
    end
    wrote, checked = lastWritten, lastChecked
  end
end

local function set(width, byte, number)
  args[n + 1], args[n + 2] = 'SET', width
  args[n + 3], args[n + 4] = format('%d', 8 * byte), format(number < WRAP / 2 and '%d' or '%.0f', number)
  n = n + 4
end
local function seat(where, high, low)
  set('u32', writersAt + 8 * where, high)
  set('u32', writersAt + 8 * where + 4, low)
end
if not place or (admitted - 1 - place) % RING >= YOUNG then
  if place then seat(place, 0, 0) end
  place = admitted % RING
  seat(place, struct.unpack('>I4I4', writer))
  set('u32', countersAt + 4, (admitted + 1) % WRAP)
end
local receiptAt = receiptsAt + place * RECEIPT
set('u32', receiptAt, serial)
set('u32', receiptAt + 4, #reply - 1)
for i = 2, #reply do set('u16', receiptAt + 4 + 2 * i, reply[i]) end
set('u32', countersAt, count % WRAP)
if resent then set('u32', countersAt + 8, (resends + 1) % WRAP) end

-- A script is not rolled back, so this is its only write.
redis.call('BITFIELD', key, unpack(args, 1, n))
return reply
