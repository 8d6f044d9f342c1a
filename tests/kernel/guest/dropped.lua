-- Has mpv print its frames and its own count of those dropped, as the tests' players do.
local seen = {}

local function follow(name)
	seen[name] = 0
	mp.observe_property(name, "number", function(_, value)
		seen[name] = value or seen[name]
	end)
end

follow("estimated-frame-count")
follow("frame-drop-count")
mp.register_event("shutdown", function()
	io.write(string.format('{"jobs": %d, "late": %d}\n', seen["estimated-frame-count"],
		seen["frame-drop-count"]))
	io.flush()
end)
