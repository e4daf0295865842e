package redistable

import (
	_ "embed" // for the scripts

	"github.com/redis/go-redis/v9"
)

// A script is a Lua script that works on one Redis key. Each starts with a "#!lua" line
// that declares its flags. With that line, a server that is going to refuse the script
// does so before it starts, and never between two of its writes.
type script struct{ source, sha1 string }

func newScript(source string) *script { return &script{source, redis.NewScript(source).Hash()} }

// newCall returns a call that runs s on key with the given arguments.
func (s *script) newCall(kind callKind, key string, args ...any) *call {
	return &call{kind: kind, key: key, script: s, args: append([]any{nil, nil, 1, key}, args...)}
}

//go:embed commit.lua
var commitSource string

//go:embed swap.lua
var swapSource string

// allowOOM is the first line of a script that allocates little or no memory, and so may
// run on a server that has reached maxmemory.
const allowOOM = "#!lua flags=allow-oom\n"

var (
	commitScript = newScript(allowOOM + commitSource)
	swapScript   = newScript(allowOOM + swapSource)
	// allocatingSwapScript is for the actions that allocate a shard. A server that has
	// reached maxmemory refuses it.
	allocatingSwapScript = newScript("#!lua\n" + swapSource)
)
