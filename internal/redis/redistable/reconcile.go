package redistable

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Creating and dropping take no lock. Any client can finish what another began, and any
// client may be delayed for any length of time. Both operations stay safe by changing
// shards in this order:
//
//  1. Read the state of the shard.
//  2. Check that the description has not changed.
//  3. Change the shard only if its state is still the one read in step 1.
//
// A delayed client fails step 2 or step 3, so it cannot overwrite or delete a shard that
// a live filter has used.

// A keyState is what swap.lua reports about a Redis key, and compares before it acts. It
// is keyMissing, keyInvalid, or "=" followed by the last bytes of the value. Those bytes
// are the token of a shard, or the whole of a description. The script calls this a
// "look".
type keyState string

// keyMissing is the state of a key that does not exist.
const keyMissing keyState = ""

// keyInvalid is the state of a key that holds an empty string, or a type other than
// string.
const keyInvalid keyState = "?"

// endingWith returns the state of a key whose last bytes are tail.
func endingWith(tail string) keyState { return keyState("=" + tail) }

// isClaim reports whether a shard's key holds a claim, which is a placeholder with no
// data.
func (state keyState) isClaim() bool { return strings.HasSuffix(string(state), claimSuffix) }

// claimSuffix is the last byte of a claim. It is even, and the last byte of a token is
// odd.
const claimSuffix = "."

// descriptionTailBytes is longer than any description, so the state of a description's
// key includes the whole value.
const descriptionTailBytes = 1<<20 + 1

// swapCall returns a call of swap.lua, which is a compare-and-swap on one key. If the
// key's state, taken from its last tailBytes bytes, equals seen, the script performs the
// action. In either case it returns the resulting state. The actions are:
//
//	look     only return the state
//	set      store args[0]
//	upload   store args[0], unless the server is out of memory
//	build    store zeros followed by args[0] at offset args[1], unless out of memory
//	claim    store a claim that expires in an hour
//	expire   set the time to live to args[0] milliseconds
//	delete   delete the key
func swapCall(key string, tailBytes int, action string, seen keyState, args ...any) *redisclient.Call {
	script, kind := swapScript, redisclient.Mutation
	switch action {
	case "build", "upload":
		script = allocatingSwapScript
	case "look":
		kind = redisclient.ReadScript
	}
	c := script.NewCall(kind, key, append([]any{tailBytes, action, string(seen)}, args...)...)
	c.WantsString = true
	return c
}

// swapDescription performs an action of swapCall on the description if its state equals
// seen, and returns the resulting state.
func (s *Store) swapDescription(ctx context.Context, action string, seen keyState, args ...any) (keyState, error) {
	c := swapCall(s.Key, descriptionTailBytes, action, seen, args...)
	if action == "look" {
		c.Kind, c.ReadOnlyArgs = redisclient.Query, []any{"getrange", s.Key, -descriptionTailBytes, -1}
	}
	s.Send(ctx, c)
	// The reply of GETRANGE is converted to the state that swap.lua would return.
	switch {
	case c.ReadOnly && redis.HasErrorPrefix(c.Err, "WRONGTYPE"):
		return keyInvalid, nil
	case c.Err != nil:
		return keyMissing, keyError(s.Key, c.Err)
	case c.ReadOnly && c.Str != "":
		return endingWith(c.Str), nil
	}
	return keyState(c.Str), nil
}

// readDescription returns the current state of the description's key.
func (s *Store) readDescription(ctx context.Context) (keyState, error) {
	return s.swapDescription(ctx, "look", keyMissing)
}

// decodeDescription parses the description in state, which must not be keyMissing.
func (s *Store) decodeDescription(state keyState) (Description, error) {
	if state == keyInvalid {
		return Description{}, fault.Corrupt("%s holds data that is not a filter: use another name, or call Remove", s.Key)
	}
	d, err := parseDescription(string(state[1:]))
	if err != nil {
		return Description{}, fmt.Errorf("%s: %w", s.Key, err)
	}
	return d, nil
}

// A shardRange is a run of consecutive shards, with the last known state of each.
type shardRange struct {
	first  uint32
	states []keyState
}

// newShardRange returns the shards from first up to but not including end, limited to
// ShardsPerPipeline of them.
func newShardRange(first, end uint32) shardRange {
	return shardRange{first, make([]keyState, min(ShardsPerPipeline, end-first))}
}

// A shardAction returns the call to make on a shard that was last seen in the given
// state, or nil if there is nothing to do.
type shardAction func(shard uint32, seen keyState) *redisclient.Call

// forEachShard sends the call that act returns for each shard of r, and stores the
// resulting states in r. It reports whether act returned any call.
func (s *Store) forEachShard(ctx context.Context, r shardRange, act shardAction) (acted bool, err error) {
	var calls []*redisclient.Call
	var indexes []int
	for i, seen := range r.states {
		if c := act(r.first+uint32(i), seen); c != nil {
			calls, indexes = append(calls, c), append(indexes, i)
		}
	}
	perPipeline := ShardsPerPipeline
	if len(calls) > 0 && calls[0].Script == allocatingSwapScript {
		perPipeline = 32 // A server can allocate this many shards well within RetryFor.
	}
	for i, c := range calls {
		if i%perPipeline == 0 {
			s.Send(ctx, calls[i:min(i+perPipeline, len(calls))]...)
		}
		if c.Err != nil {
			return false, s.shardError(r.first+uint32(indexes[i]), c.Err)
		}
		r.states[indexes[i]] = keyState(c.Str)
	}
	return len(calls) > 0, nil
}

// actionIfMissing returns a shardAction that reads the state of every shard, and performs
// an action of swapCall on those that are missing. With "look" it only reads.
func (s *Store) actionIfMissing(action string) shardAction {
	return func(shard uint32, _ keyState) *redisclient.Call {
		return swapCall(s.ShardKey(shard), tokenBytes, action, keyMissing)
	}
}

// maxPasses limits the passes of reconcile. Concurrent clients all work towards the same
// final state, so they cannot cause nearly this many.
const maxPasses = 8

var errShardsUnstable = errors.New("shards keep vanishing or changing, as when the server evicts one to make room for the next")

// reconcile brings the shards of r to a wanted state. Each pass reads their states with
// observe, checks the description, and applies act. It returns true once act has nothing
// left to do. It returns false on an error, or if the description's state has changed from
// descState.
func (s *Store) reconcile(ctx context.Context, r shardRange, descState keyState, observe, act shardAction) (bool, error) {
	for range maxPasses {
		if _, err := s.forEachShard(ctx, r, observe); err != nil {
			return false, err
		}
		if now, err := s.readDescription(ctx); err != nil || now != descState {
			return false, err
		}
		if acted, err := s.forEachShard(ctx, r, act); err != nil || !acted {
			return err == nil, err
		}
	}
	return false, keyError(s.Key, errShardsUnstable)
}
