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

// sendWithRetry sends calls, which must all be of the same kind, in one pipeline per
// node. It resends those that fail with a retryable error. It returns within RetryFor,
// and by then every call has either a reply or an error.
func (s *Store) sendWithRetry(ctx context.Context, calls ...*call) {
	deadline := time.Now().Add(s.RetryFor)
	done := s.trySendInline(ctx, calls)
	if done {
		return
	}
	retryCtx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for attempt := 0; len(calls) > 0 && retryCtx.Err() == nil; attempt++ {
		if err := s.sendOnce(retryCtx, calls, s.execCancelable); err != nil {
			break
		}
		calls = slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return !isRetryable(c.err) })
		if len(calls) > 0 && attempt > 0 {
			s.reloadSlots()
			backoff(retryCtx, attempt)
		}
	}
	// Any calls that remain were stopped by ctx or by RetryFor.
	for _, c := range calls {
		c.err = s.giveUpError(ctx.Err(), c.err)
	}
	if len(calls) > 0 && errors.Is(retryCtx.Err(), context.DeadlineExceeded) {
		s.reloadSlots()
	}
}

// slowCall is how long a call can take before the client suspects that a node is down.
const slowCall = 400 * time.Millisecond

// trySendInline is the fast path for a single small query. It makes one attempt on the
// caller's goroutine, which saves a third of the time on loopback, and reports whether
// the call now has its final result.
//
// A read on this goroutine cannot be interrupted. So the fast path is used only if ctx
// can never be cancelled, and the client's own read timeout will end the attempt within
// RetryFor.
func (s *Store) trySendInline(ctx context.Context, calls []*call) bool {
	const maxArgs = 64 // Few enough that writing them to a socket does not block.
	if ctx.Done() != nil || s.readTimeout <= 0 || s.readTimeout+slowCall > s.RetryFor || len(calls) != 1 || calls[0].kind != query || len(calls[0].args) > maxArgs {
		return false
	}
	attemptCtx, cancel := context.WithTimeout(ctx, slowCall)
	defer cancel()
	if err := s.sendOnce(attemptCtx, calls, execPipeline); err != nil {
		s.reloadSlots()
		return false
	}
	return !isRetryable(calls[0].err)
}

// giveUpError returns the error for a call that will not be retried again. ctxErr is the
// error of the caller's context, and last is that of the latest attempt. Either may be
// nil.
func (s *Store) giveUpError(ctxErr, last error) error {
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

// sendOnce makes one attempt at calls, using exec to run the pipeline, and stores a reply
// or an error in each call. It returns an error only if ctx ends first, and then leaves
// the calls unchanged.
func (s *Store) sendOnce(ctx context.Context, calls []*call, exec func(context.Context, redis.Pipeliner) error) error {
	if err := s.checkRingNodesUp(); err != nil {
		failAll(calls, err)
		return nil
	}
	readOnly := calls[0].kind == query && s.useReadOnlyQueries()
	followUps := s.newFollowUps(ctx, calls, readOnly)
	cmds := make([]redis.Cmder, 0, len(calls)+len(followUps))
	for _, c := range calls {
		cmds = append(cmds, c.newCmd(ctx, readOnly))
	}
	for _, f := range followUps {
		cmds = append(cmds, f)
	}
	pipe := s.client.Pipeline()
	for _, cmd := range cmds {
		_ = pipe.Process(ctx, cmd) // This only queues the command.
	}
	err := exec(ctx, pipe)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	for i, c := range calls {
		redirected := c.storeReply(cmds[i], readOnly)
		switch {
		case c.err == nil && followUps != nil:
			c.err = s.checkFollowUp(followUps[i%len(followUps)], redirected)
		case c.kind == query && !readOnly && hasErrorPrefix(c.err, writeRefusedPrefixes):
			now := time.Now()
			s.writeRefusedAt.Store(&now)
			c.err = retryableError{c.err}
		}
	}
	// If the handshake fails, for example on a wrong password, go-redis returns the error
	// but does not set it on any command.
	if err != nil && !slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil }) {
		failAll(calls, err)
	} else if err := s.checkRingNodesUp(); err != nil {
		failAll(calls, err)
	}
	return nil
}

func failAll(calls []*call, err error) {
	for _, c := range calls {
		c.err = err
	}
}

func execPipeline(ctx context.Context, pipe redis.Pipeliner) error {
	_, err := pipe.Exec(ctx)
	return err
}

// execCancelable runs the pipeline on another goroutine, so that it can return as soon as
// ctx ends. go-redis itself keeps reading from the socket after a context is cancelled,
// and also after its deadline unless ContextTimeoutEnabled is set.
func (s *Store) execCancelable(ctx context.Context, pipe redis.Pipeliner) error {
	done := make(chan error, 1)
	go func() { done <- execPipeline(ctx, pipe) }()
	var ticks <-chan time.Time
	// go-redis may be redialling a dead node, so keep reloading the slot map while
	// waiting.
	if s.cluster != nil {
		ticker := time.NewTicker(slowCall)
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
			s.reloadSlots()
		}
	}
}

// backoff sleeps for a random time, or until ctx ends. The upper limit is zero with no
// failures, and doubles with each failure from a millisecond to a quarter of a second.
func backoff(ctx context.Context, failures int) {
	if failures > 0 {
		sleep(ctx, rand.N(time.Millisecond<<min(failures-1, 8)))
	}
}

// sleep waits for d, or until ctx ends.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
