-- Sends one request for each header line in a file, round and round. There is
-- no response hook, which would make wrk the bottleneck.

function init(args)
  local requests, last = {}, 0
  wrk.headers.Host = args[2]
  for header in io.lines(args[1]) do
    local name, value = header:match("^(.-): (.*)$")
    wrk.headers[name] = value
    requests[#requests + 1] = wrk.format()
  end
  if #requests == 1 then
    return -- Without a hook, wrk repeats wrk.headers and stays out of Lua.
  end
  request = function()
    last = last % #requests + 1
    return requests[last]
  end
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("summary %.0f %.0f %.0f %.0f %.0f %.0f %.0f\n",
    summary.requests, summary.bytes, errors.status, errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration, latency:percentile(50), latency:percentile(99)))
end
