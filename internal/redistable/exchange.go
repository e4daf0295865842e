package redistable

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// A call is a command on one key that is safe to send more than once, and then
// its outcome.
type call struct {
	script *script
	args   []any   // a whole command; for a script, the first two are left to fill
	text   bool    // the reply is a string, not a list of integers
	copies *copies // if it is among the arguments

	numbers []int64
	str     string
	err     error
}

// command returns a command that shares no changing memory with c, since it may
// outlive a cancelled exchange.
func (c *call) command(ctx context.Context) redis.Cmder {
	args := c.args
	if c.script != nil {
		args = slices.Clone(args)
		args[0], args[1] = "evalsha", c.script.digest
		if c.err != nil { // NOSCRIPT, or a restart that will have emptied the cache
			args[0], args[1] = "eval", c.script.source
		}
	}
	if c.text {
		return redis.NewStringCmd(ctx, args...)
	}
	return &numbersCmd{redis.NewIntSliceCmd(ctx, args...), c.copies}
}

// exchange sends calls in one pipeline for each node, and sends again those that
// meet a passing fault. Each ends with a reply or an error.
func (s *Store) exchange(ctx context.Context, calls ...*call) {
	var deadline time.Time
	for attempt := 0; len(calls) > 0; attempt++ {
		if err := s.send(ctx, calls); err != nil {
			for _, c := range calls {
				c.err = interrupted(err, c.err)
			}
			return
		}
		if attempt == 0 {
			deadline = time.Now().Add(s.Patience)
		} else if time.Now().After(deadline) {
			return
		}
		var again []*call
		for _, c := range calls {
			if passing(c.err) {
				again = append(again, c)
			}
		}
		if calls = again; len(calls) > 0 {
			pause(ctx, attempt)
		}
	}
}

func interrupted(ctxErr, last error) error {
	if last == nil || errors.Is(last, ctxErr) {
		return ctxErr
	}
	return fmt.Errorf("%w, after %w", ctxErr, last)
}

// send makes one attempt at calls, unless it returns the error of ctx.
func (s *Store) send(ctx context.Context, calls []*call) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	pipe, cmds := s.client.Pipeline(), make([]redis.Cmder, len(calls))
	for i, c := range calls {
		cmds[i] = c.command(ctx)
		_ = pipe.Process(ctx, cmds[i]) // It only queues.
	}
	var err error
	if ctx.Done() == nil {
		_, err = pipe.Exec(ctx)
	} else {
		// go-redis goes on reading a socket when a context is cancelled, and
		// unless ContextTimeoutEnabled is set also past its deadline.
		done := make(chan error, 1)
		go func() {
			_, err := pipe.Exec(ctx)
			done <- err
		}()
		select {
		case err = <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	// A refused handshake, such as a wrong password, is set on no command.
	if slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil }) {
		err = nil
	}
	for i, c := range calls {
		switch cmd := cmds[i].(type) {
		case *redis.StringCmd:
			c.str, c.err = cmd.Result()
		case *numbersCmd:
			c.numbers, c.err = cmd.Result()
		}
		if err != nil {
			c.err = err
		}
	}
	return nil
}

var deferrals = []string{"NOSCRIPT", "LOADING", "BUSY ", "TRYAGAIN", "MOVED", "ASK", "CLUSTERDOWN", "MASTERDOWN", "READONLY"}

// deferred reports whether err is a server's word that it did not run a command,
// and that it or another may later.
func deferred(err error) bool {
	return err != nil && slices.ContainsFunc(deferrals, func(prefix string) bool { return redis.HasErrorPrefix(err, prefix) })
}

// passing reports whether err is of a kind that may be gone at the next attempt.
func passing(err error) bool {
	if err == nil {
		return false
	}
	var broken net.Error
	return deferred(err) || errors.As(err, &broken) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout)
}

// pause waits for a random time that grows with the failures so far, from none
// to a quarter of a second, or until ctx ends.
func pause(ctx context.Context, failures int) {
	if failures == 0 {
		return
	}
	timer := time.NewTimer(rand.N(time.Millisecond << min(failures-1, 8)))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}
