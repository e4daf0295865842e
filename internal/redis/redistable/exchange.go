package redistable

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// exchange sends calls of one purpose in one pipeline for each node, and sends
// again those that meet a passing fault. Each ends with a reply or an error,
// within RetryFor.
func (s *Store) exchange(ctx context.Context, calls ...*call) {
	deadline := time.Now().Add(s.RetryFor)
	if s.answeredAtOnce(ctx, calls) {
		return
	}
	limited, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for attempt := 0; len(calls) > 0; attempt++ {
		if limited.Err() != nil || !s.send(limited, calls, s.watch) {
			for _, c := range calls {
				c.err = s.interrupted(ctx.Err(), c.err)
			}
			if errors.Is(limited.Err(), context.DeadlineExceeded) {
				s.refresh()
			}
			return
		}
		var again []*call
		for _, c := range calls {
			if passing(c.err) {
				again = append(again, c)
			}
		}
		if calls = again; len(calls) > 0 && attempt > 0 {
			s.refresh()
			pause(limited, attempt)
		}
	}
}

// slow is how long a call may take before a node is suspected.
const slow = 400 * time.Millisecond

// answeredAtOnce tries a question about one key on the caller's goroutine, which on
// loopback saves a third of its time. It does so only if nobody can cancel the call,
// and the client's own timeout will end the attempt within RetryFor.
func (s *Store) answeredAtOnce(ctx context.Context, calls []*call) bool {
	const fewArgs = 64 // A socket takes these without blocking.
	if ctx.Done() != nil || s.stall <= 0 || s.stall+slow > s.RetryFor || len(calls) != 1 || calls[0].purpose != question || len(calls[0].args) > fewArgs {
		return false
	}
	brief, cancel := context.WithTimeout(ctx, slow)
	defer cancel()
	if s.send(brief, calls, execute) {
		return !passing(calls[0].err)
	}
	s.refresh()
	return false
}

// interrupted explains the end of a call's retries.
func (s *Store) interrupted(ctxErr, last error) error {
	switch {
	case ctxErr == nil && last == nil:
		return fmt.Errorf("the server gave no answer in %v: %w", s.RetryFor, os.ErrDeadlineExceeded)
	case ctxErr == nil:
		return fmt.Errorf("%w (tried for %v)", last, s.RetryFor)
	case last == nil || errors.Is(last, ctxErr):
		return ctxErr
	}
	return fmt.Errorf("%w, after %w", ctxErr, last)
}

// send makes one attempt at calls. It returns false if ctx ends first.
func (s *Store) send(ctx context.Context, calls []*call, run func(context.Context, redis.Pipeliner) error) bool {
	if err := s.whole(); err != nil {
		failAll(calls, err)
		return true
	}
	asRead := calls[0].purpose == question && s.wary()
	escorts := s.escorts(ctx, calls, asRead)
	cmds := make([]redis.Cmder, 0, len(calls)+len(escorts))
	for _, c := range calls {
		cmds = append(cmds, c.command(ctx, asRead))
	}
	for _, e := range escorts {
		cmds = append(cmds, e)
	}
	pipe := s.client.Pipeline()
	for _, cmd := range cmds {
		_ = pipe.Process(ctx, cmd) // It only queues.
	}
	err := run(ctx, pipe)
	if err != nil && ctx.Err() != nil {
		return false
	}
	for i, c := range calls {
		switch redirected := c.receive(cmds[i], asRead); {
		case c.err == nil && escorts != nil:
			c.err = s.verdict(escorts[i%len(escorts)], redirected)
		case c.purpose == question && !asRead && hasPrefix(c.err, writeRefusals):
			now := time.Now()
			s.refusal.Store(&now)
			c.err = temporary{c.err}
		}
	}
	// A refused handshake, such as a wrong password, is set on no command.
	if err != nil && !slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil }) {
		failAll(calls, err)
	} else if err := s.whole(); err != nil {
		failAll(calls, err)
	}
	return true
}

func failAll(calls []*call, err error) {
	for _, c := range calls {
		c.err = err
	}
}

func execute(ctx context.Context, pipe redis.Pipeliner) error {
	_, err := pipe.Exec(ctx)
	return err
}

// watch is execute, but returns as soon as ctx ends. go-redis goes on reading
// a socket when a context is cancelled, and unless ContextTimeoutEnabled is set
// also past its deadline.
func (s *Store) watch(ctx context.Context, pipe redis.Pipeliner) error {
	done := make(chan error, 1)
	go func() { done <- execute(ctx, pipe) }()
	var ticks <-chan time.Time
	if s.cluster != nil { // go-redis may be dialling a dead node, again and again.
		ticker := time.NewTicker(slow)
		defer ticker.Stop()
		ticks = ticker.C
	}
	for {
		select {
		case err := <-done:
			return err
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks:
			s.refresh()
		}
	}
}

// pause waits for a random time that grows with the failures so far, from none
// to a quarter of a second, or until ctx ends.
func pause(ctx context.Context, failures int) {
	if failures > 0 {
		sleep(ctx, rand.N(time.Millisecond<<min(failures-1, 8)))
	}
}

func sleep(ctx context.Context, d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}
