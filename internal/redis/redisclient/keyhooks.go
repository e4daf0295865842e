package redisclient

import (
	"cmp"
	"context"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Requests with a follow-up go through a node's own client, and so bypass the hooks of its Cluster or
// Ring. If one of those hooks rewrites keys, the requests would reach other keys than all the rest do.

// probeKeyHooks asks a server what the hooks do to the requests' keys. If they rewrite them, it gives each
// read the new key, and refuses writes. It costs a round trip, until it has once found no such hook.
func (c *Client) probeKeyHooks(ctx context.Context, requests []*request, kind Kind) error {
	if c.cluster == nil && c.ring == nil && !c.hidesSeveralNodes() || c.noKeyHookBypassed.Load() {
		return nil
	}
	rewritten, err := keysAsSent(ctx, c.outer.Pipeline(), requests)
	if err != nil {
		return err
	}
	direct := requests[0].key
	if rewritten[0] != direct { // The hook may be on the nodes' own clients, where it is not bypassed.
		if direct, err = c.keyAsSentDirectly(ctx, requests[0]); err != nil {
			return err
		}
	}
	switch {
	case rewritten[0] == direct:
		c.noKeyHookBypassed.Store(true)
	case kind == Mutation:
		return fault.Invalid("a hook changes the key %s to %s, and WaitReplicas cannot work through such a hook on a Cluster or Ring: use a client without it, and put the prefix in Config.Prefix", direct, rewritten[0])
	default:
		for i, r := range requests {
			r.key, r.Args()[1] = rewritten[i], rewritten[i]
		}
	}
	return nil
}

// keyAsSentDirectly is keysAsSent for one request, through its node's own client.
func (c *Client) keyAsSentDirectly(ctx context.Context, r *request) (string, error) {
	n, err := c.nodeFor(ctx, r.key, "")
	if err != nil {
		return "", err
	}
	var keys []string
	var probeErr error
	err = c.withPipeline(ctx, n, func(pipe redis.Pipeliner) { keys, probeErr = keysAsSent(ctx, pipe, []*request{r}) })
	if err = cmp.Or(err, probeErr); err != nil {
		return "", err
	}
	return keys[0], nil
}

// keysAsSent sends a harmless command on each request's key, and returns the keys that went to the server.
func keysAsSent(ctx context.Context, pipe redis.Pipeliner, requests []*request) (keys []string, err error) {
	keys = make([]string, len(requests))
	for i, r := range requests {
		// A hook may know only the commands that the filter normally sends, so use one of those.
		args := []any{"bitfield", r.key}
		switch r.Name() {
		case "bitfield_ro":
			args[0] = "bitfield_ro"
		case "getrange":
			args = []any{"getrange", r.key, 0, 0}
		}
		keys[i] = r.key
		_ = pipe.Process(ctx, &keyRecorder{redis.NewCmd(ctx, args...), r.key, &keys[i]})
	}
	_, err = pipe.Exec(ctx)
	// These refusals show, as well as a reply does, that the commands passed every hook.
	if err != nil && !hasErrorPrefix(err, writeRefusedPrefixes) && !redis.HasErrorPrefix(err, "WRONGTYPE") {
		return nil, err
	}
	return keys, nil
}

// A keyRecorder is a command that notices when its key is changed, even by a hook that changes it back.
type keyRecorder struct {
	redis.Cmder
	original string
	changed  *string
}

// Args is what go-redis calls to write the command.
func (r *keyRecorder) Args() []any {
	args := r.Cmder.Args()
	if key, ok := args[1].(string); ok && key != r.original {
		*r.changed = key
	}
	return args
}
