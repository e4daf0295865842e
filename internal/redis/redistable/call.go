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
	script      *script      // nil for a plain command
	args        []any        // the whole command; for a script, newCmd fills in the first two
	wantsString bool         // the reply is a string, not a list of integers
	sends       *sendCounter // set if one of args is a sendCounter

	// The result of the latest attempt.
	ints []int64
	str  string
	err  error
}

// newCmd returns the go-redis command for one attempt at c. If readOnly is set, it
// returns the read-only form of a query. The command shares no memory that c later
// changes, because go-redis may still be using it after the caller's context is
// cancelled.
func (c *call) newCmd(ctx context.Context, readOnly bool) redis.Cmder {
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
	}
	if c.wantsString {
		return &stringCmd{StringCmd: redis.NewStringCmd(ctx, args...)}
	}
	return &intsCmd{IntSliceCmd: redis.NewIntSliceCmd(ctx, args...), sends: c.sends}
}

// storeReply copies the result of cmd, which came from newCmd, into c. It reports whether
// a cluster redirected cmd, which then ran on a different node from the rest of its
// pipeline.
func (c *call) storeReply(cmd redis.Cmder, readOnly bool) (redirected bool) {
	switch cmd := cmd.(type) {
	case *intsCmd:
		c.ints, c.err = cmd.Result()
		redirected = cmd.redirected
	case *stringCmd:
		c.str, c.err = cmd.Result()
		redirected = cmd.redirected
		// Convert the reply of GETRANGE to the keyState that swap.lua would return.
		if readOnly && c.script != nil && c.str != "" {
			c.str = string(endingWith(c.str))
		} else if readOnly && redis.HasErrorPrefix(c.err, "WRONGTYPE") {
			c.str, c.err = string(keyInvalid), nil
		}
	}
	return redirected
}

// An intsCmd is a command whose reply is a list of integers. It records redirections.
type intsCmd struct {
	*redis.IntSliceCmd
	sends      *sendCounter // may be nil
	redirected bool
}

// SetErr records the outcome of one send. go-redis calls it each time it sends the
// command, including when the reply is a redirection.
func (c *intsCmd) SetErr(err error) {
	if c.sends != nil {
		c.sends.recordReply(err)
	}
	c.redirected = c.redirected || hasErrorPrefix(err, redirectPrefixes)
	c.IntSliceCmd.SetErr(err)
}

// A stringCmd is a command whose reply is a string. It records redirections.
type stringCmd struct {
	*redis.StringCmd
	redirected bool
}

// SetErr records the outcome of one send, and whether it was a redirection.
func (c *stringCmd) SetErr(err error) {
	c.redirected = c.redirected || hasErrorPrefix(err, redirectPrefixes)
	c.StringCmd.SetErr(err)
}
