-- Applies steps to a shard, each only if its fields hold what the client saw,
-- and leaves a receipt so that the same commit is never applied again.
-- Returns a status and the steps that failed. commit.go builds the arguments,
-- and docs/redis.md has the layout.
local DONE, LOST, EXPIRED = 0, 1, 2
local RING, YOUNG, RECEIPT, FAILURES, WRAP = 128, 64, 24, 8, 4294967296

local key, token, writer, resent, kind = KEYS[1], ARGV[1], ARGV[2], ARGV[3] ~= '1', ARGV[4]
local plan = {struct.unpack('<' .. string.rep('d', #ARGV[5] / 8), ARGV[5])}
local receiptsAt, serial, sawAdmitted, sawResends, change, steps, fields = unpack(plan, 1, 7)
local writersAt = receiptsAt + RING * RECEIPT
local countersAt = writersAt + RING * 8

local tail = redis.call('GETRANGE', key, writersAt, countersAt + 23)
if string.sub(tail, RING * 8 + 17) ~= token then return {LOST} end
local count, admitted, resends = struct.unpack('>I4I4I4', tail, RING * 8 + 1)

local place
local at = string.find(tail, writer, 1, true)
while at and at % 8 ~= 1 do at = string.find(tail, writer, at + 1, true) end
if at and at < RING * 8 then
  place = (at - 1) / 8
  local from = receiptsAt + place * RECEIPT
  local receipt = {struct.unpack('>I4I4HHHHHHHH', redis.call('GETRANGE', key, from, from + RECEIPT - 1))}
  if receipt[1] == serial then return {DONE, unpack(receipt, 3, 2 + receipt[2])} end
  if receipt[1] > serial then return {EXPIRED} end
end
-- A receipt outlives YOUNG admissions. Past that, its absence proves nothing,
-- unless this is the first copy sent and no later copy can have overtaken it.
if (admitted - sawAdmitted) % WRAP > YOUNG and (resent or resends ~= sawResends) then return {EXPIRED} end

local gets = {}
for i = 1, fields do
  gets[3 * i - 2], gets[3 * i - 1], gets[3 * i] = 'GET', kind, ARGV[5 + i]
end
local stored = redis.call('BITFIELD_RO', key, unpack(gets))

local sets, n = {}, 0
local written, reply = {}, {DONE}
local p, field, value = 8, 0, 5 + fields
for step = 0, steps - 1 do
  local size, holds = plan[p], true
  for i = 1, size do
    if (written[ARGV[5 + field + i]] or stored[field + i]) ~= plan[p + 2 * i - 1] then holds = false end
  end
  for i = 1, size do
    local new = plan[p + 2 * i]
    if new ~= plan[p + 2 * i - 1] then
      value = value + 1
      if holds then
        local offset = ARGV[5 + field + i]
        written[offset] = new
        sets[n + 1], sets[n + 2], sets[n + 3], sets[n + 4] = 'SET', kind, offset, ARGV[value]
        n = n + 4
      end
    end
  end
  p, field = p + 1 + 2 * size, field + size
  if holds then
    count = count + change
  else
    reply[#reply + 1] = step
    if #reply > FAILURES then break end
  end
end

-- Some servers would write a large Lua number with an exponent.
local function set(width, byte, number)
  sets[n + 1], sets[n + 2] = 'SET', width
  sets[n + 3], sets[n + 4] = string.format('%d', 8 * byte), string.format('%.0f', number)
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
redis.call('BITFIELD', key, unpack(sets, 1, n))
return reply
