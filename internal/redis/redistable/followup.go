package redistable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// A followUp is a HELLO or WAIT that is sent after a call on the same connection. Its
// reply decides whether the call's reply can be trusted.
//
// These commands have no key, so go-redis would not send them to the call's node. To get
// around that, the embedded command is a write to the call's key. go-redis routes by the
// embedded command, but sends what Args returns.
type followUp struct {
	*redis.Cmd
	args []any
}

// Args returns the command that is actually sent.
func (f *followUp) Args() []any { return f.args }

// newFollowUps returns the follow-ups for a pipeline of calls, or nil if they need none.
// One is enough if the pipeline uses a single connection. Otherwise each call gets its
// own.
func (s *Store) newFollowUps(ctx context.Context, calls []*call, readOnly bool) (followUps []*followUp) {
	if s.singleConn {
		calls = calls[:1]
	}
	var args []any
	switch kind := calls[0].kind; {
	case readOnly || kind == plainRead:
		args = []any{"hello"} // Its reply includes the role, and no ACL can forbid it.
	case kind == mutation && s.WaitReplicas > 0:
		// The timeouts are short, so that all the WAITs together end before go-redis's
		// ReadTimeout. If too few replicas confirm, the write is sent again. Its receipt
		// makes that safe, and the new attempt may reach a new primary.
		args = []any{"wait", s.WaitReplicas, max(500/len(calls), 20)}
	default:
		return nil
	}
	for _, c := range calls {
		followUps = append(followUps, &followUp{redis.NewCmd(ctx, "bitfield", c.key), args})
	}
	return followUps
}

// checkFollowUp returns nil if the reply to the call before f can be trusted. If that
// call was redirected, f ran on a different node and proves nothing.
func (s *Store) checkFollowUp(f *followUp, redirected bool) error {
	reply, err := f.Result()
	if redirected {
		err = retryableError{errors.New("the key's slot is moving")}
	}
	if f.args[0] == "wait" {
		return s.checkWaitReply(reply, err)
	}
	if err != nil {
		return fmt.Errorf("asking whether the server is a primary: %w", err)
	}
	if roleFromHello(reply) != "master" {
		// Send queries as writes again. When a replica refuses one, go-redis looks for the
		// primary.
		s.writeRefusedAt.Store(nil)
		return retryableError{errors.New("the server is a replica, whose answers may be late: connect to the primary")}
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

// roleFromHello returns the server's role from a reply to HELLO, which is a map in RESP3
// and a list in RESP2.
func roleFromHello(reply any) (role string) {
	switch fields := reply.(type) {
	case map[any]any:
		role, _ = fields["role"].(string)
	case []any:
		if i := slices.Index(fields, "role"); i >= 0 && i+1 < len(fields) {
			role, _ = fields[i+1].(string)
		}
	}
	return role
}

// useReadOnlyQueries reports whether queries should be sent as read-only commands. That
// is so for a minute after the server refuses a query for being a write.
func (s *Store) useReadOnlyQueries() bool {
	when := s.writeRefusedAt.Load()
	return when != nil && time.Since(*when) < time.Minute
}
