-- wrk ... -- FILE START [TEXT]: sends the NUL-separated requests of FILE in turn, from number START on.
-- A status of 400 or more is a failure, and so is a body without TEXT.
local requests, at, expected, threads = {}, 0, nil, {}
wrong = 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  for text in io.open(args[1], "rb"):read("*a"):gmatch("%Z+") do requests[#requests + 1] = text end
  at, expected = tonumber(args[2]), args[3]
  if not expected then response = nil end
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then wrong = wrong + 1 end
end

function done(summary)
  local e = summary.errors
  local failed = e.status + e.connect + e.read + e.write + e.timeout + threads[1]:get("wrong")
  io.write(string.format("RESULT %d %d %d\n", summary.requests, summary.duration, failed))
end
