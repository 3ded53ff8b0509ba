-- Posts the file named by the first argument. IPP refuses with HTTP 200, so wrk's own count will not do.
-- Where the second argument stands in that file, each request has a serial number of the same length.

succeeded, failed = 0, 0 -- global, so that done() can read them from each thread
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

local before, after, digits
local serial = 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  local whole = wrk.format("POST", nil, { ["Content-Type"] = "application/ipp", Host = wrk.headers["Host"] }, file:read("*a"))
  file:close()
  local first, last = whole:find(args[2], 1, true)
  before, after = whole:sub(1, (first or 0) - 1), last and whole:sub(last + 1)
  digits = "%0" .. #args[2] .. "d"
end

function request()
  serial = serial + 1
  return after and before .. digits:format(serial) .. after or before
end

function response(status, headers, body)
  -- The status-code is octets 3 and 4; 0x0000 to 0x00FF are successes.
  if status == 200 and #body > 8 and body:byte(3) == 0 then
    succeeded = succeeded + 1
  else
    failed = failed + 1
  end
end

function done(summary)
  local errors = summary.errors
  local good, bad = 0, errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    good = good + thread:get("succeeded")
    bad = bad + thread:get("failed")
  end
  print(string.format("succeeded %d failed %d microseconds %d", good, bad, summary.duration))
end
