package redisclient

import (
	"context"
	"errors"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Requests with a follow-up go through a node's own client, and so bypass the hooks of its Cluster or
// Ring. If one of those hooks rewrites keys, the requests would reach other keys than all the rest do.

// applyKeyHooks gives each read the key that the hooks would have given it, and refuses writes if that
// differs. It costs a round trip, until it has once seen that the hooks keep keys as they are.
func (c *Client) applyKeyHooks(ctx context.Context, requests []*request, kind Kind) error {
	if c.cluster == nil && c.ring == nil && !c.hidesSeveralNodes() || c.hooksKeepKeys.Load() {
		return nil
	}
	rewritten, err := keysAsSent(ctx, c.outer.Pipeline(), requests)
	if err != nil {
		return err
	}
	direct := []string{requests[0].key}
	if rewritten[0] != direct[0] { // The hook may be on the nodes' own clients, where it is not bypassed.
		n, err := c.nodeFor(ctx, direct[0], "")
		var probeErr error
		if err == nil {
			err = c.withPipeline(ctx, n, func(pipe redis.Pipeliner) { direct, probeErr = keysAsSent(ctx, pipe, requests[:1]) })
		}
		if err = errors.Join(err, probeErr); err != nil {
			return err
		}
	}
	switch {
	case rewritten[0] == direct[0]:
		c.hooksKeepKeys.Store(true)
	case kind == Mutation:
		return fault.Invalid("a hook changes the key %s to %s, and WaitReplicas cannot work through such a hook on a Cluster or Ring: use a client without it, and put the prefix in Config.Prefix", direct[0], rewritten[0])
	default:
		for i, r := range requests {
			r.key, r.Args()[1] = rewritten[i], rewritten[i]
		}
	}
	return nil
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
