-- Posts the file named by the first argument. IPP refuses with HTTP 200, so wrk's own count will not do.

succeeded, failed = 0, 0 -- global, so that done() can read them from each thread
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  local file = assert(io.open(args[1], "rb"))
  wrk.method = "POST"
  wrk.headers["Content-Type"] = "application/ipp"
  wrk.body = file:read("*a")
  file:close()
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
