package redistable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// A follow-up is a HELLO or WAIT that is sent after a pipeline of requests, on the same connection.
// Its reply decides whether their replies can be trusted. It has no key, so a client of several
// nodes cannot route it, and this file does that.

// followUpFor returns the follow-up that calls of a kind need, or nil.
func (s *Store) followUpFor(kind callKind, readOnly bool) []any {
	switch {
	case readOnly || kind == plainRead:
		return []any{"hello"} // Its reply includes the role, and no ACL can forbid it.
	case kind == mutation && s.WaitReplicas > 0:
		// The timeout, in milliseconds, ends well before go-redis's ReadTimeout. If too few
		// replicas confirm, the write is sent again. Its receipt makes that safe, and the new
		// attempt may reach a new primary.
		return []any{"wait", s.WaitReplicas, 500}
	}
	return nil
}

// send sends requests and waits for their replies. If they need a follow-up, it makes one pipeline
// for each node. Otherwise it leaves that to go-redis.
func (s *Store) send(ctx context.Context, requests []*request, followUp []any) {
	if followUp == nil {
		s.sendPipeline(ctx, s.client.Pipeline(), requests, nil)
		return
	}
	byNode := make(map[node][]*request)
	for _, r := range requests {
		n, err := s.nodeFor(ctx, r.key, r.askAddr)
		r.SetErr(err)
		if err == nil {
			byNode[n] = append(byNode[n], r)
		}
	}
	var wg sync.WaitGroup
	wg.Add(len(byNode))
	for n, requests := range byNode {
		go func() {
			defer wg.Done()
			err := s.withPipeline(ctx, n, func(pipe redis.Pipeliner) { s.sendPipeline(ctx, pipe, requests, followUp) })
			for _, r := range requests {
				r.doubt = cmp.Or(r.doubt, err)
			}
		}()
	}
	wg.Wait()
}

func (s *Store) sendPipeline(ctx context.Context, pipe redis.Pipeliner, requests []*request, followUp []any) {
	for _, r := range requests {
		r.sent = true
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
		doubt = s.checkFollowUp(last)
	}
	// If a node's handshake fails, for example on a wrong password, some releases of go-redis return
	// the error but set it on no command. That node's replies are then empty.
	unexplained := !slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil })
	for _, r := range requests {
		r.doubt = doubt
		if unexplained || r.isEmpty() {
			r.doubt = cmp.Or(err, doubt)
		}
	}
}

// checkFollowUp returns nil if the replies before that of cmd can be trusted.
func (s *Store) checkFollowUp(cmd *redis.Cmd) error {
	reply, err := cmd.Result()
	switch {
	case cmd.Name() == "wait":
		return s.checkWaitReply(reply, err)
	case err != nil:
		return fmt.Errorf("asking whether the server is a primary: %w", err)
	case helloField(reply, "role") != "master":
		// Send queries as writes again. When a replica refuses one, go-redis looks for the primary.
		s.writeRefusedAt.Store(nil)
		return retryableError{errors.New("the server is a replica, whose data may be out of date: connect to the primary")}
	}
	return nil
}

// checkWaitReply returns nil if the reply to WAIT shows that enough replicas have the
// write. Otherwise its error wraps ErrUnknown.
func (s *Store) checkWaitReply(reply any, err error) error {
	switch n, _ := reply.(int64); {
	case redis.HasErrorPrefix(err, "NOPERM"):
		return fmt.Errorf("%w: WaitReplicas needs the command WAIT: %w", ErrUnknown, err)
	case err != nil:
		return retryableError{fmt.Errorf("%w: no replica confirmed it: %w", ErrUnknown, err)}
	case n < int64(s.WaitReplicas):
		return retryableError{fmt.Errorf("%w: the primary has it, but only %d of %d replicas confirmed it, so a failover may undo it", ErrUnknown, n, s.WaitReplicas)}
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
func (s *Store) useReadOnlyQueries() bool {
	when := s.writeRefusedAt.Load()
	return when != nil && time.Since(*when) < time.Minute
}
