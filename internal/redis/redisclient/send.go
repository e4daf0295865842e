package redisclient

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"
)

// Send sends calls, which must all be of the same kind, in one pipeline per
// node. It resends those that fail with a retryable error. It returns within RetryFor,
// and by then every call has either a reply or an error.
func (c *Client) Send(ctx context.Context, calls ...*Call) {
	deadline := time.Now().Add(c.RetryFor)
	for attempt := 0; len(calls) > 0 && ctx.Err() == nil && time.Now().Before(deadline); attempt++ {
		limit, run := time.Until(deadline), c.runCancelable
		if attempt == 0 && c.canSendInline(ctx, calls) {
			limit, run = SlowCall, runInline
			if c.oneNode != nil { // There is no other node to turn to.
				limit = c.RetryFor - c.readTimeout
			}
		}
		attemptCtx, cancel := context.WithTimeout(ctx, limit)
		answered := c.sendOnce(attemptCtx, calls, run)
		if answered {
			calls = slices.DeleteFunc(slices.Clone(calls), func(call *Call) bool { return !c.isRetryable(call.Err) })
		}
		if len(calls) > 0 && (attempt > 0 || !answered) && !errors.Is(ctx.Err(), context.Canceled) {
			c.reloadSlots()
			Backoff(attemptCtx, attempt)
		}
		cancel()
	}
	for _, call := range calls {
		call.Err = c.giveUpError(ctx.Err(), call.Err)
	}
}

// SlowCall is how long a call can take before the client suspects that a node is down.
const SlowCall = 400 * time.Millisecond

// A Background context is that of a goroutine which works for other callers. They stop waiting by
// themselves, so Send need not return as soon as it ends.
type Background struct{ context.Context }

// canSendInline reports whether the first attempt can be made on the caller's goroutine, which saves
// a third of a lookup's time on loopback. A read there cannot be interrupted. So nobody may be waiting
// for ctx to end it, and the client's own read timeout must do that within RetryFor.
func (c *Client) canSendInline(ctx context.Context, calls []*Call) bool {
	const maxArgs = 1024 // Few enough that writing them to a socket does not block.
	args := 0
	for _, call := range calls {
		args += len(call.Args)
	}
	_, background := ctx.(Background)
	isQuick := calls[0].Kind == Query || calls[0].Quick && c.WaitReplicas == 0 && c.oneNode != nil
	return (background || ctx.Done() == nil) && isQuick && args <= maxArgs && c.readTimeout > 0 && c.readTimeout+SlowCall <= c.RetryFor
}

// giveUpError returns the error for a call that will not be retried again. ctxErr is the
// error of the caller's context, and last is that of the latest attempt. Either may be
// nil.
func (c *Client) giveUpError(ctxErr, last error) error {
	switch {
	case ctxErr == nil && last == nil:
		return fmt.Errorf("the server gave no answer in %v: %w", c.RetryFor, os.ErrDeadlineExceeded)
	case ctxErr == nil:
		return fmt.Errorf("%w (tried for %v)", last, c.RetryFor)
	case last == nil || errors.Is(last, ctxErr):
		return ctxErr
	}
	return fmt.Errorf("%w, after %w", ctxErr, last)
}

// sendOnce makes one attempt at calls, using run to wait for it, and stores a reply or an error in
// each call. If ctx ends first, it only counts the send, and returns false.
func (c *Client) sendOnce(ctx context.Context, calls []*Call, run func(context.Context, func()) (finished bool)) (answered bool) {
	if err := c.checkRingIsWhole(); err != nil {
		failAll(calls, err)
		return true
	}
	kind := calls[0].Kind
	readOnly := kind == Query && c.useReadOnlyQueries()
	followUp, requests := c.followUpFor(kind, readOnly), make([]*request, len(calls))
	for i, call := range calls {
		requests[i] = call.newRequest(ctx, readOnly)
	}
	finished := run(ctx, func() { c.send(ctx, requests, kind, followUp) })
	if !finished || ctx.Err() != nil && slices.ContainsFunc(requests, func(r *request) bool { return r.Err() != nil || !r.hasReply() }) {
		for i, call := range calls {
			call.countSend(requests[i])
		}
		return false
	}
	for i, call := range calls {
		call.storeReply(requests[i], readOnly)
		if kind == Query && !readOnly && hasErrorPrefix(call.Err, writeRefusedPrefixes) {
			now := time.Now()
			c.writeRefusedAt.Store(&now)
			call.Err = retryableError{call.Err}
		}
	}
	if err := c.checkRingIsWhole(); err != nil {
		failAll(calls, err)
	}
	return true
}

func failAll(calls []*Call, err error) {
	for _, call := range calls {
		call.Err = err
	}
}

func runInline(_ context.Context, send func()) bool {
	send()
	return true
}

// runCancelable calls send on another goroutine, so that it can return as soon as ctx ends.
// go-redis itself keeps reading from the socket after a context is cancelled, and also after its
// deadline unless ContextTimeoutEnabled is set.
func (c *Client) runCancelable(ctx context.Context, send func()) bool {
	done := make(chan struct{})
	go func() {
		defer close(done) // A hook may call runtime.Goexit.
		send()
	}()
	for {
		var slow <-chan time.Time
		if c.cluster != nil {
			slow = time.After(SlowCall)
		}
		select {
		case <-done:
			return true
		case <-ctx.Done():
			return false
		case <-slow: // go-redis may be redialling a dead node.
			c.reloadSlots()
		}
	}
}

// Backoff sleeps for a random time, or until ctx ends. The upper limit is zero with no
// failures, and doubles with each failure from a millisecond to a quarter of a second.
func Backoff(ctx context.Context, failures int) {
	if failures > 0 {
		Sleep(ctx, rand.N(time.Millisecond<<min(failures-1, 8)))
	}
}

// Sleep waits for d, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
