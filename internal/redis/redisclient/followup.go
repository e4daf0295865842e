package redisclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A follow-up is a HELLO or WAIT that is sent after a pipeline of requests, on the same connection.
// Its reply decides whether their replies can be trusted. It has no key, so a client of several
// nodes cannot route it, and this file does that.

// followUpFor returns the follow-up that calls of a kind need, or nil.
func (c *Client) followUpFor(kind Kind, readOnly bool) []any {
	switch {
	case readOnly || kind == PlainRead:
		return []any{"hello"} // Its reply includes the role, and no ACL can forbid it.
	case kind == Mutation && c.WaitReplicas > 0:
		// The timeout, in milliseconds, ends well before go-redis's ReadTimeout. If too few
		// replicas confirm, the write is sent again. Its receipt makes that safe, and the new
		// attempt may reach a new primary.
		return []any{"wait", c.WaitReplicas, 500}
	}
	return nil
}

// send sends requests and waits for their replies. If they need a follow-up, it makes one pipeline
// for each node. Otherwise it leaves that to go-redis.
func (c *Client) send(ctx context.Context, requests []*request, kind Kind, followUp []any) {
	if followUp == nil {
		c.sendPipeline(ctx, c.outer.Pipeline(), requests, nil)
		return
	}
	err := c.probeKeyHooks(ctx, requests, kind)
	if kind == Mutation && c.oneNode == nil && c.cluster == nil && c.ring == nil && c.watchSupport() == watchMissing {
		err = fault.Invalid("WaitReplicas needs a connection to one node, and the wrapper hides its client and does not forward Watch: call Configure on the client before you wrap it")
	}
	byNode := make(map[Node][]*request)
	for _, r := range requests {
		if err != nil {
			r.SetErr(err)
		} else if n, err := c.nodeFor(ctx, r.key, r.askAddr); err != nil {
			r.SetErr(err)
		} else {
			byNode[n] = append(byNode[n], r)
		}
	}
	var wg sync.WaitGroup
	wg.Add(len(byNode))
	for n, requests := range byNode {
		go func() {
			defer wg.Done()
			err := c.withPipeline(ctx, n, func(pipe redis.Pipeliner) { c.sendPipeline(ctx, pipe, requests, followUp) })
			for _, r := range requests {
				r.doubt = cmp.Or(err, r.doubt)
			}
		}()
	}
	wg.Wait()
}

func (c *Client) sendPipeline(ctx context.Context, pipe redis.Pipeliner, requests []*request, followUp []any) {
	for _, r := range requests {
		if r.askAddr != "" && followUp != nil {
			pipe.Do(ctx, "asking")
		}
		_ = pipe.Process(ctx, r) // This only queues the command.
	}
	var last *redis.Cmd
	if followUp != nil {
		last = pipe.Do(ctx, followUp...)
	}
	cmds, err := pipe.Exec(ctx)
	var doubt error
	if last != nil {
		doubt = c.checkFollowUp(last)
	}
	// An error that no command has comes from a hook, or from a failed handshake.
	if !slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil }) {
		doubt = cmp.Or(err, doubt)
	}
	for _, r := range requests {
		r.doubt = doubt
		if r.Err() == nil && !r.hasReply() {
			r.doubt = cmp.Or(err, errNoReply)
		}
	}
}

// checkFollowUp returns nil if the replies before that of cmd can be trusted.
func (c *Client) checkFollowUp(cmd *redis.Cmd) error {
	reply, err := cmd.Result()
	switch {
	case cmd.Name() == "wait":
		return c.checkWaitReply(reply, err)
	case err != nil:
		return fmt.Errorf("asking whether the server is a primary: %w", err)
	case helloField(reply, "role") != "master":
		// Send queries as writes again. When a replica refuses one, go-redis looks for the primary.
		c.writeRefusedAt.Store(nil)
		return retryableError{errors.New("the server is a replica, whose data may be out of date: connect to the primary")}
	}
	return nil
}

// checkWaitReply returns nil if the reply to WAIT shows that enough replicas have the
// write. Otherwise its error wraps ErrUnknown.
func (c *Client) checkWaitReply(reply any, err error) error {
	switch n, _ := reply.(int64); {
	case redis.HasErrorPrefix(err, "NOPERM"):
		return fmt.Errorf("%w: WaitReplicas needs the command WAIT: %w", ErrUnknown, err)
	case err != nil:
		return retryableError{fmt.Errorf("%w: no replica confirmed it: %w", ErrUnknown, err)}
	case n < int64(c.WaitReplicas):
		return retryableError{fmt.Errorf("%w: the primary has it, but only %d of %d replicas confirmed it, so a failover may undo it", ErrUnknown, n, c.WaitReplicas)}
	}
	return nil
}

// helloField returns a field of a reply to HELLO, which is a map in RESP3
// and a list in RESP2.
func helloField(reply any, name string) (value string) {
	switch fields := reply.(type) {
	case map[any]any:
		value, _ = fields[name].(string)
	case []any:
		if i := slices.Index(fields, any(name)); i >= 0 && i+1 < len(fields) {
			value, _ = fields[i+1].(string)
		}
	}
	return value
}

// useReadOnlyQueries reports whether queries should be sent as read-only commands. That
// is so for a minute after the server refuses a query for being a write.
func (c *Client) useReadOnlyQueries() bool {
	when := c.writeRefusedAt.Load()
	return when != nil && time.Since(*when) < time.Minute
}
