package redistable

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"
)

// sendWithRetry sends calls, which must all be of the same kind, in one pipeline per
// node. It resends those that fail with a retryable error. It returns within RetryFor,
// and by then every call has either a reply or an error.
func (s *Store) sendWithRetry(ctx context.Context, calls ...*call) {
	deadline := time.Now().Add(s.RetryFor)
	for attempt := 0; len(calls) > 0 && ctx.Err() == nil && time.Now().Before(deadline); attempt++ {
		limit, run := time.Until(deadline), s.runCancelable
		if attempt == 0 && s.canSendInline(ctx, calls) {
			limit, run = slowCall, runInline
			if s.singleNode { // There is no other node to turn to.
				limit = s.RetryFor - s.readTimeout
			}
		}
		attemptCtx, cancel := context.WithTimeout(ctx, limit)
		answered := s.sendOnce(attemptCtx, calls, run)
		if answered {
			calls = slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return !s.isRetryable(c.err) })
		}
		if len(calls) > 0 && (attempt > 0 || !answered) && !errors.Is(ctx.Err(), context.Canceled) {
			s.reloadSlots()
			backoff(attemptCtx, attempt)
		}
		cancel()
	}
	for _, c := range calls {
		c.err = s.giveUpError(ctx.Err(), c.err)
	}
}

// slowCall is how long a call can take before the client suspects that a node is down.
const slowCall = 400 * time.Millisecond

// canSendInline reports whether the first attempt can be made on the caller's goroutine, which saves
// a third of a lookup's time on loopback. A read there cannot be interrupted. So nobody may be waiting
// for ctx to end it, and the client's own read timeout must do that within RetryFor.
func (s *Store) canSendInline(ctx context.Context, calls []*call) bool {
	const maxArgs = 1024 // Few enough that writing them to a socket does not block.
	args := 0
	for _, c := range calls {
		args += len(c.args)
	}
	_, shared := ctx.(sharedContext)
	isQuick := calls[0].kind == query || calls[0].script == commitScript && s.WaitReplicas == 0 && s.singleNode
	return (shared || ctx.Done() == nil) && isQuick && args <= maxArgs && s.readTimeout > 0 && s.readTimeout+slowCall <= s.RetryFor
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

// sendOnce makes one attempt at calls, using run to wait for it, and stores a reply or an error in
// each call. If ctx ends first, it only counts the send, and returns false.
func (s *Store) sendOnce(ctx context.Context, calls []*call, run func(context.Context, func()) (finished bool)) (answered bool) {
	if err := s.ring.checkAllUp(); err != nil {
		failAll(calls, err)
		return true
	}
	readOnly := calls[0].kind == query && s.useReadOnlyQueries()
	followUp, requests := s.followUpFor(calls[0].kind, readOnly), make([]*request, len(calls))
	for i, c := range calls {
		requests[i] = c.newRequest(ctx, readOnly)
	}
	finished := run(ctx, func() { s.send(ctx, requests, followUp) })
	if !finished || ctx.Err() != nil && slices.ContainsFunc(requests, func(r *request) bool { return r.Err() != nil }) {
		for _, c := range calls {
			c.sends++
		}
		return false
	}
	for i, c := range calls {
		c.storeReply(requests[i], readOnly)
		if c.kind == query && !readOnly && hasErrorPrefix(c.err, writeRefusedPrefixes) {
			now := time.Now()
			s.writeRefusedAt.Store(&now)
			c.err = retryableError{c.err}
		}
	}
	if err := s.ring.checkAllUp(); err != nil {
		failAll(calls, err)
	}
	return true
}

func failAll(calls []*call, err error) {
	for _, c := range calls {
		c.err = err
	}
}

func runInline(_ context.Context, send func()) bool {
	send()
	return true
}

// runCancelable calls send on another goroutine, so that it can return as soon as ctx ends.
// go-redis itself keeps reading from the socket after a context is cancelled, and also after its
// deadline unless ContextTimeoutEnabled is set.
func (s *Store) runCancelable(ctx context.Context, send func()) bool {
	done := make(chan bool, 1)
	go func() { done <- runInline(ctx, send) }()
	for {
		var slow <-chan time.Time
		if s.cluster != nil {
			slow = time.After(slowCall)
		}
		select {
		case <-done:
			return true
		case <-ctx.Done():
			return false
		case <-slow: // go-redis may be redialling a dead node.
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
