package redisclient

import (
	"context"
	"errors"
	"slices"

	"github.com/redis/go-redis/v9"
)

// A Kind says how a call is sent, and what must be checked before its reply is trusted.
type Kind int

const (
	// ReadScript is a script that changes nothing. It is not declared read-only, so
	// replicas refuse to run it.
	ReadScript Kind = iota
	// Query is a read that is sent as a write command, so that replicas refuse it. While
	// the primary also refuses writes, it is sent as a read-only command, and a follow-up
	// checks that the server is a primary. It is BITFIELD, or a script with ReadOnlyArgs.
	Query
	// PlainRead is a read that has no form as a write command. A follow-up always checks
	// that the server is a primary.
	PlainRead
	// Mutation is a script that writes. It must reach as many replicas as WaitReplicas says.
	Mutation
)

// A Call is a command on one Redis key, together with its result. Every call is safe to
// send more than once.
type Call struct {
	Kind         Kind
	Key          string
	Script       *Script // nil for a plain command, whose key is its first argument
	Args         []any   // the whole command; for a script, the first two are filled in for each attempt
	ReadOnlyArgs []any   // the plain command that replaces a Query's script
	WantsString  bool    // the reply is a string, not a list of integers
	Quick        bool    // a Mutation that takes little time to send and to run

	// GuardArg, unless it is zero, is the index in Args of a string without which the command does
	// nothing. It lets Sends leave out the attempts that go-redis never wrote.
	GuardArg int
	// BeforeSend, unless it is nil, may replace elements of args, which is one attempt's copy of Args.
	BeforeSend func(args []any)

	Sends int // how many attempts so far may have run on a server

	// The result of the latest attempt.
	Ints     []int64
	Str      string
	Err      error
	ReadOnly bool // it was a Query in its read-only form
}

// A Script is a Lua script that works on one Redis key.
type Script struct{ source, sha1 string }

// NewScript returns the script with the given source.
func NewScript(source string) *Script { return &Script{source, redis.NewScript(source).Hash()} }

// NewCall returns a call that runs s on key with the given arguments.
func (s *Script) NewCall(kind Kind, key string, args ...any) *Call {
	return &Call{Kind: kind, Key: key, Script: s, Args: append([]any{nil, nil, 1, key}, args...)}
}

// A request is one attempt at a call. It shares no memory that the call later changes, because
// go-redis may still be using it after the caller's context has ended. It also has its own
// arguments, because a hook may change them.
type request struct {
	redis.Cmder
	key     string
	askAddr string // where an ASK reply redirected the last attempt, or ""
	guard   *guard // nil if the call has no GuardArg
	doubt   error  // why the reply cannot be trusted although it has no error, or nil
}

// NoRetry tells go-redis not to resend the command, so that Call.Sends counts every send.
func (*request) NoRetry() bool { return true }

// noReply is the value of a string command until a reply replaces it. The empty string would not do,
// because it is a valid reply.
const noReply = "(no reply yet)"

func (r *request) hasReply() bool {
	if cmd, ok := r.Cmder.(*redis.IntSliceCmd); ok {
		return len(cmd.Val()) > 0
	}
	return r.Cmder.(*redis.StringCmd).Val() != noReply
}

// newRequest returns the next attempt at c. If readOnly is set, it uses the read-only form of
// a query.
func (c *Call) newRequest(ctx context.Context, readOnly bool) *request {
	args := slices.Clone(c.Args)
	switch {
	case readOnly && c.Script != nil:
		args = slices.Clone(c.ReadOnlyArgs)
	case readOnly:
		args[0] = "bitfield_ro"
	case c.Script != nil && c.Err == nil:
		args[0], args[1] = "evalsha", c.Script.sha1
	case c.Script != nil:
		// On a retry, send the source. The error was NOSCRIPT, or may have come from a
		// restart, which empties the server's script cache.
		args[0], args[1] = "eval", c.Script.source
	}
	if c.BeforeSend != nil {
		c.BeforeSend(args)
	}
	r := &request{key: c.Key, doubt: errNoReply}
	if c.GuardArg != 0 {
		r.guard = &guard{value: args[c.GuardArg].(string)}
		args[c.GuardArg] = r.guard
	}
	r.askAddr, _ = redis.IsAskError(c.Err)
	if c.WantsString {
		cmd := redis.NewStringCmd(ctx, args...)
		cmd.SetVal(noReply)
		r.Cmder = cmd
	} else {
		r.Cmder = redis.NewIntSliceCmd(ctx, args...)
	}
	return r
}

// storeReply copies the result of r into c.
func (c *Call) storeReply(r *request, readOnly bool) {
	if refused := errors.As(r.Err(), new(redis.Error)); !refused {
		c.countSend(r)
	}
	c.ReadOnly = readOnly
	switch cmd := r.Cmder.(type) {
	case *redis.IntSliceCmd:
		c.Ints, c.Err = cmd.Result()
	case *redis.StringCmd:
		c.Str, c.Err = cmd.Result()
	}
	if c.Err == nil {
		c.Err = r.doubt
	}
}

// countSend counts r unless it is certain never to run.
func (c *Call) countSend(r *request) {
	if r.guard != nil {
		if withdrawn := r.guard.withdraw(); withdrawn {
			return
		}
	}
	c.Sends++
}
