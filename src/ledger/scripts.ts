/**
 * Each atomic change to the ledger. All take the same keys:
 *
 *   1 records    one view's: partition → record
 *   2 errors     one view's: partition → the message of its failed build
 *   3 holders    one view's: partition → the token of its lease
 *   4 deadlines  token → when its lease ends, in milliseconds by Redis's clock
 *   5 counter    the last token
 *   6 writers    one view's: partition → what stops the engine's session that may be writing it
 *   7 redos      one view's: partition → the work table that holds all its rows, while they are being published
 */
const PRELUDE = `
local records, errors, holders, deadlines, counter, writers, redos = unpack(KEYS)
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function alive(token)
  return token and tonumber(redis.call('HGET', deadlines, token) or 0) > now
end
local function mark(partition, letter)
  local record = redis.call('HGET', records, partition) or ',,,,'
  redis.call('HSET', records, partition, (string.gsub(record, '%a?$', letter, 1)))
end
`;

export const SCRIPTS = {
  /**
   * Leases all the partitions or none. Arguments: milliseconds, partitions. Result: the token, or nil if one is taken.
   * Tokens follow the clock, so that they go on rising after Redis has been emptied.
   */
  acquire: `${PRELUDE}
for i = 2, #ARGV do
  if alive(redis.call('HGET', holders, ARGV[i])) then return nil end
end
local token = string.format('%.0f', math.max(time[1] * 1000000 + time[2], (redis.call('GET', counter) or 0) + 1))
redis.call('SET', counter, token)
redis.call('HSET', deadlines, token, string.format('%.0f', now + ARGV[1]))
for i = 2, #ARGV do
  local expired = redis.call('HGET', holders, ARGV[i])
  if expired then redis.call('HDEL', deadlines, expired) end
  redis.call('HSET', holders, ARGV[i], token)
end
return token`,

  /** Arguments: token, milliseconds. Result: 1, or 0 if the lease is lost. */
  renew: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
redis.call('HSET', deadlines, ARGV[1], string.format('%.0f', now + ARGV[2]))
return 1`,

  /** Marks partitions as unsettled before their data moves. Arguments: token, partitions. Result: 1, or 0 if lost. */
  begin: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 2, #ARGV do mark(ARGV[i], 'u') end
return 1`,

  /**
   * Arguments: token, then partition and record by turns. Result: 1, or 0 if the lease is lost.
   * A partition that was invalidated during its build (the mark x) stays invalidated.
   */
  record: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 2, #ARGV, 2 do
  local invalidated = string.match(redis.call('HGET', records, ARGV[i]) or '', 'x$') and 'i' or ''
  redis.call('HSET', records, ARGV[i], ARGV[i + 1] .. invalidated)
  redis.call('HDEL', redos, ARGV[i])
  redis.call('HDEL', errors, ARGV[i])
end
return 1`,

  /** Arguments: token, then partition and redo by turns. Result: 1, or 0 if the lease is lost. */
  promise: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 2, #ARGV, 2 do redis.call('HSET', redos, ARGV[i], ARGV[i + 1]) end
return 1`,

  /** Arguments: token, message, partitions. Result: 1, or 0 if the lease is lost. */
  fail: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 3, #ARGV do
  mark(ARGV[i], 'f')
  redis.call('HSET', errors, ARGV[i], ARGV[2])
end
return 1`,

  /** Marks partitions before their data is dropped. Arguments: token, partitions. Result: 1, or 0 if the lease is lost. */
  prune: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 2, #ARGV do
  mark(ARGV[i], 'p')
  redis.call('HDEL', redos, ARGV[i])
  redis.call('HDEL', errors, ARGV[i])
end
return 1`,

  /** Arguments: token, a writer or '' for none, partitions. Result: 1, or 0 if the lease is lost. */
  enlist: `${PRELUDE}
if not alive(ARGV[1]) then return 0 end
for i = 3, #ARGV do
  if ARGV[2] == '' then redis.call('HDEL', writers, ARGV[i]) else redis.call('HSET', writers, ARGV[i], ARGV[2]) end
end
return 1`,

  /** Arguments: partitions. Result: their writers. */
  writers: `${PRELUDE}
local found = {}
for i = 1, #ARGV do found[#found + 1] = redis.call('HGET', writers, ARGV[i]) or nil end
return found`,

  /** Removes all records but those of pruned partitions. Result: 1. */
  forget: `${PRELUDE}
local all = redis.call('HGETALL', records)
for i = 1, #all, 2 do
  if string.sub(all[i + 1], -1) ~= 'p' then redis.call('HDEL', records, all[i]) end
end
redis.call('DEL', errors, redos)
return 1`,

  /**
   * Arguments: partition, record and error by turns. Result: how many were taken. A record is left as it is if it knows
   * more about the data than the saved one can: it is of a later build, or has been marked since.
   */
  restore: `${PRELUDE}
local function version(record) return tonumber(string.match(record, '(%w*),%a?$'), 36) or 0 end
local taken = 0
for i = 1, #ARGV, 3 do
  local record = redis.call('HGET', records, ARGV[i])
  local isNewer = record and (version(record) > version(ARGV[i + 1]) or string.match(record, '[iuxfp]$'))
  if record == ARGV[i + 1] or not (isNewer or alive(redis.call('HGET', holders, ARGV[i]))) then
    redis.call('HSET', records, ARGV[i], ARGV[i + 1])
    if ARGV[i + 2] ~= '' then redis.call('HSET', errors, ARGV[i], ARGV[i + 2]) end
    if version(ARGV[i + 1]) > tonumber(redis.call('GET', counter) or 0) then
      redis.call('SET', counter, string.format('%.0f', version(ARGV[i + 1])))
    end
    taken = taken + 1
  end
end
return taken`,

  /** Arguments: token, partitions. Result: 1. */
  release: `${PRELUDE}
redis.call('HDEL', deadlines, ARGV[1])
for i = 2, #ARGV do
  if redis.call('HGET', holders, ARGV[i]) == ARGV[1] then redis.call('HDEL', holders, ARGV[i]) end
end
return 1`,

  /** Arguments: partitions. Result: those that have a record and are not pruned. A failed one keeps its mark, which says more. */
  invalidate: `${PRELUDE}
local marked = {}
for i = 1, #ARGV do
  local record = redis.call('HGET', records, ARGV[i])
  if record and string.sub(record, -1) ~= 'p' then
    mark(ARGV[i], ({ u = 'x', x = 'x', f = 'f' })[string.sub(record, -1)] or 'i')
    marked[#marked + 1] = ARGV[i]
  end
end
return marked`,
} as const;

export type ScriptName = keyof typeof SCRIPTS;

// Every build calls these twice. As transactions they would cost more: for each, the client copies all scripts it knows.

/** Key: one view's history. Arguments: token, entry, the rank up to which entries go, seconds to keep it all. */
export const WRITE_HISTORY = `
redis.call('ZREMRANGEBYSCORE', KEYS[1], ARGV[1], ARGV[1])
redis.call('ZADD', KEYS[1], ARGV[1], ARGV[2])
redis.call('ZREMRANGEBYRANK', KEYS[1], 0, ARGV[3])
redis.call('EXPIRE', KEYS[1], ARGV[4])`;

/**
 * Keys: deadlines, then holders and records for each view. Arguments: for each view, a count and so many partitions.
 * Result: for each view, the pairs of partition and token whose lease is alive, and each record or ''.
 */
export const GLIMPSE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local views, alive, at = {}, {}, 1
for key = 2, #KEYS, 2 do
  local holders, leased, records = redis.call('HGETALL', KEYS[key]), {}, {}
  for i = 1, #holders, 2 do
    local token = holders[i + 1]
    if alive[token] == nil then alive[token] = tonumber(redis.call('HGET', KEYS[1], token) or 0) > now end
    if alive[token] then leased[#leased + 1] = { holders[i], token } end
  end
  local last = at + ARGV[at]
  -- unpack takes only some thousands.
  for first = at + 1, last, 1000 do
    local some = redis.call('HMGET', KEYS[key + 1], unpack(ARGV, first, math.min(first + 999, last)))
    for i = 1, #some do records[#records + 1] = some[i] or '' end
  end
  views[#views + 1] = { leased, records }
  at = last + 1
end
return views`;
