package redistable

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"
)

// A purpose decides what must hold for a call's reply to count.
type purpose int

const (
	// survey is a script that changes nothing. No replica runs it.
	survey purpose = iota
	// question goes as a write, which no replica runs. While the primary refuses
	// writes too, it goes as a read, and the server is asked for its role.
	question
	// download is a question that has only the form of a read.
	download
	// change must reach as many replicas as the settings say.
	change
)

// A call is a command on one key that is safe to send more than once, and then
// its outcome.
type call struct {
	purpose purpose
	key     string
	script  *script
	args    []any   // a whole command; for a script, the first two are left to fill
	text    bool    // the reply is a string, not a list of integers
	copies  *copies // if it is among the arguments

	numbers []int64
	str     string
	err     error
}

// command returns a command that shares no changing memory with c, since it may
// outlive a cancelled exchange.
func (c *call) command(ctx context.Context, asRead bool) redis.Cmder {
	args := c.args
	switch {
	case asRead && c.script != nil: // a look at the description
		args = []any{"getrange", c.key, -descriptionSpan, -1}
	case asRead:
		args = slices.Clone(args)
		args[0] = "bitfield_ro"
	case c.script != nil:
		args = slices.Clone(args)
		args[0], args[1] = "evalsha", c.script.digest
		if c.err != nil { // NOSCRIPT, or a restart that will have emptied the cache
			args[0], args[1] = "eval", c.script.source
		}
	}
	if c.text {
		return &textCmd{StringCmd: redis.NewStringCmd(ctx, args...)}
	}
	return &numbersCmd{IntSliceCmd: redis.NewIntSliceCmd(ctx, args...), copies: c.copies}
}

// receive takes in the outcome of command, and reports whether a cluster sent
// that to another node than the rest of its pipeline.
func (c *call) receive(cmd redis.Cmder, asRead bool) (redirected bool) {
	switch cmd := cmd.(type) {
	case *numbersCmd:
		c.numbers, c.err = cmd.Result()
		redirected = cmd.redirected
	case *textCmd:
		c.str, c.err = cmd.Result()
		redirected = cmd.redirected
		if asRead && c.script != nil && c.str != "" {
			c.str = string(holding(c.str))
		} else if asRead && redis.HasErrorPrefix(c.err, "WRONGTYPE") {
			c.str, c.err = string(foreign), nil
		}
	}
	return redirected
}

// A numbersCmd is a command whose reply is a list of integers.
type numbersCmd struct {
	*redis.IntSliceCmd
	copies     *copies // or nil
	redirected bool
}

// SetErr is what go-redis calls with the outcome of each copy, redirections included.
func (c *numbersCmd) SetErr(err error) {
	if c.copies != nil {
		c.copies.answer(err)
	}
	c.redirected = c.redirected || hasPrefix(err, redirections)
	c.IntSliceCmd.SetErr(err)
}

// A textCmd is a command whose reply is a string.
type textCmd struct {
	*redis.StringCmd
	redirected bool
}

func (c *textCmd) SetErr(err error) {
	c.redirected = c.redirected || hasPrefix(err, redirections)
	c.StringCmd.SetErr(err)
}
