package redistable

import (
	_ "embed" // for the scripts

	"github.com/redis/go-redis/v9"
)

// A script works on one key. Each declares flags in its first line, which makes
// the server refuse it before it starts, if at all, and not between two writes.
type script struct{ source, digest string }

func newScript(source string) *script { return &script{source, redis.NewScript(source).Hash()} }

// call returns a call of s on key.
func (s *script) call(p purpose, key string, args ...any) *call {
	return &call{purpose: p, key: key, script: s, args: append([]any{nil, nil, 1, key}, args...)}
}

var (
	//go:embed commit.lua
	commitSource string
	//go:embed swap.lua
	swapSource string
)

// inPlace marks a script that takes no memory, or next to none, and so may run
// on a server that has reached maxmemory.
const inPlace = "#!lua flags=allow-oom\n"

var (
	commitScript = newScript(inPlace + commitSource)
	swapScript   = newScript(inPlace + swapSource)
	growScript   = newScript("#!lua\n" + swapSource)
)
