-- For wrk. Cycles over the requests in the file given as its argument, one after each form feed, and prints the totals as JSON.
-- If they have "{n}" in them, it becomes a number that is never the same twice.
local requests, sent, numbered = {}, 0, false

function init(arguments)
  for text in io.open(arguments[1], "rb"):read("*a"):gmatch("[^\f]+") do
    table.insert(requests, text)
    numbered = numbered or text:find("{n}", 1, true)
  end
end

function request()
  local text = requests[sent % #requests + 1]
  sent = sent + 1
  return numbered and text:gsub("{n}", sent) or text
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "micros": %d, "median_micros": %d, "p99_micros": %d, "refused": %d, "failed": %d}',
    summary.requests, summary.duration, latency:percentile(50), latency:percentile(99), errors.status,
    errors.connect + errors.read + errors.write + errors.timeout
  ))
end
