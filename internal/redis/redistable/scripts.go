package redistable

import (
	_ "embed" // for the scripts

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

//go:embed commit.lua
var commitSource string

//go:embed swap.lua
var swapSource string

// allowOOM is the first line of a script that allocates little or no memory, and so may
// run on a server that has reached maxmemory.
const allowOOM = "#!lua flags=allow-oom\n"

// Each script starts with a "#!lua" line that declares its flags. With that line, a server that is
// going to refuse the script does so before it starts, and never between two of its writes.
var (
	commitScript = redisclient.NewScript(allowOOM + commitSource)
	swapScript   = redisclient.NewScript(allowOOM + swapSource)
	// allocatingSwapScript is for the actions that allocate a shard. A server that has
	// reached maxmemory refuses it.
	allocatingSwapScript = redisclient.NewScript("#!lua\n" + swapSource)
)
