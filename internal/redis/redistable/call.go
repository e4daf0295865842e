package redistable

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"
)

// A callKind says how a call is sent, and what must be checked before its reply is
// trusted.
type callKind int

const (
	// readScript is a script that changes nothing. It is not declared read-only, so
	// replicas refuse to run it.
	readScript callKind = iota
	// query is a read that is sent as a write command, so that replicas refuse it. While
	// the primary also refuses writes, it is sent as a read-only command, and a follow-up
	// checks that the server is a primary.
	query
	// plainRead is a read that has no form as a write command. A follow-up always checks
	// that the server is a primary.
	plainRead
	// mutation is a write. It must reach as many replicas as WaitReplicas says.
	mutation
)

// A call is a command on one Redis key, together with its result. Every call is safe to
// send more than once.
type call struct {
	kind        callKind
	key         string
	script      *script // nil for a plain command
	args        []any   // the whole command; for a script, newRequest fills in the first two
	wantsString bool    // the reply is a string, not a list of integers
	sends       int     // how many attempts so far may have run on a server

	// The result of the latest attempt.
	ints []int64
	str  string
	err  error
}

// A request is one attempt at a call. It shares no memory that the call later changes, because
// go-redis may still be using it after the caller's context has ended.
type request struct {
	redis.Cmder
	key     string
	askAddr string // where an ASK reply redirected the last attempt, or ""
	sent    bool   // it was given to go-redis
	doubt   error  // why the reply cannot be trusted although it has no error, or nil
}

// NoRetry tells go-redis not to resend the command, so that call.sends counts every send.
func (*request) NoRetry() bool { return true }

func (r *request) isEmpty() bool {
	if cmd, ok := r.Cmder.(*redis.IntSliceCmd); ok {
		return len(cmd.Val()) == 0
	}
	return r.Cmder.(*redis.StringCmd).Val() == ""
}

// newRequest returns the next attempt at c. If readOnly is set, it uses the read-only form of
// a query.
func (c *call) newRequest(ctx context.Context, readOnly bool) *request {
	args := c.args
	switch {
	case readOnly && c.script != nil: // The only query that is a script reads the description.
		args = []any{"getrange", c.key, -descriptionTailBytes, -1}
	case readOnly:
		args = slices.Clone(args)
		args[0] = "bitfield_ro"
	case c.script != nil:
		args = slices.Clone(args)
		args[0], args[1] = "evalsha", c.script.sha1
		// On a retry, send the source. The error was NOSCRIPT, or may have come from a
		// restart, which empties the server's script cache.
		if c.err != nil {
			args[0], args[1] = "eval", c.script.source
		}
		if c.script == commitScript {
			args[commitSendNumberArg] = c.sends + 1
		}
	}
	r := &request{key: c.key}
	r.askAddr, _ = redis.IsAskError(c.err)
	if c.wantsString {
		r.Cmder = redis.NewStringCmd(ctx, args...)
	} else {
		r.Cmder = redis.NewIntSliceCmd(ctx, args...)
	}
	return r
}

// storeReply copies the result of r into c.
func (c *call) storeReply(r *request, readOnly bool) {
	if r.sent && mayHaveRun(r.Err()) {
		c.sends++
	}
	switch cmd := r.Cmder.(type) {
	case *redis.IntSliceCmd:
		c.ints, c.err = cmd.Result()
	case *redis.StringCmd:
		c.str, c.err = cmd.Result()
		// Convert the reply of GETRANGE to the keyState that swap.lua would return.
		if readOnly && c.script != nil && c.str != "" {
			c.str = string(endingWith(c.str))
		} else if readOnly && redis.HasErrorPrefix(c.err, "WRONGTYPE") {
			c.str, c.err = string(keyInvalid), nil
		}
	}
	if r.Err() == nil {
		c.err = r.doubt
	}
}
