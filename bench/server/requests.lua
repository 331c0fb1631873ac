-- For wrk. Cycles over the requests in the file given as its argument, and prints the totals as JSON.
local requests, position = {}, 0

function init(arguments)
  for text in io.open(arguments[1], "rb"):read("*a"):gmatch(".-\r\n\r\n") do
    table.insert(requests, text)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "micros": %d, "p99_micros": %d, "refused": %d, "failed": %d}',
    summary.requests, summary.duration, latency:percentile(99), errors.status,
    errors.connect + errors.read + errors.write + errors.timeout
  ))
end
