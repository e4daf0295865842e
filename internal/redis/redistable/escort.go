package redistable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// An escort is a command with no key that follows a call over the same
// connection, and says whether its reply counts. go-redis routes it by the
// embedded command, a write to the call's key, and sends what Args returns.
type escort struct {
	*redis.Cmd
	args []any
}

func (e *escort) Args() []any { return e.args }

// escorts returns one escort for all the calls, one for each, or none.
func (s *Store) escorts(ctx context.Context, calls []*call, asRead bool) (escorts []*escort) {
	if s.single {
		calls = calls[:1]
	}
	var args []any
	switch p := calls[0].purpose; {
	case asRead || p == download:
		args = []any{"hello"} // It gives the role, and no ACL can forbid it.
	case p == change && s.WaitReplicas > 0:
		// Together they end before go-redis's ReadTimeout. The change is then sent
		// again, which its receipt makes safe, and may find another primary.
		args = []any{"wait", s.WaitReplicas, max(500/len(calls), 20)}
	default:
		return nil
	}
	for _, c := range calls {
		escorts = append(escorts, &escort{redis.NewCmd(ctx, "bitfield", c.key), args})
	}
	return escorts
}

// verdict returns nil if the reply to the call that e followed counts.
func (s *Store) verdict(e *escort, redirected bool) error {
	reply, err := e.Result()
	if redirected {
		err = temporary{errors.New("the key's slot is moving")}
	}
	if e.args[0] == "wait" {
		return s.confirmed(reply, err)
	}
	if err != nil {
		return fmt.Errorf("asking whether the server is a primary: %w", err)
	}
	if role(reply) != "master" {
		s.refusal.Store(nil) // A refused write makes go-redis look for the primary.
		return temporary{errors.New("the server is a replica, whose answers may be late: connect to the primary")}
	}
	return nil
}

// confirmed judges the outcome of WAIT.
func (s *Store) confirmed(reply any, err error) error {
	switch n, _ := reply.(int64); {
	case redis.HasErrorPrefix(err, "NOPERM"):
		return fmt.Errorf("%w: WaitReplicas needs the command WAIT: %w", ErrUnknown, err)
	case err != nil:
		return temporary{fmt.Errorf("%w: no replica confirmed it: %w", ErrUnknown, err)}
	case n < int64(s.WaitReplicas):
		return temporary{fmt.Errorf("%w: the primary has it, but only %d of %d replicas confirmed it, so a failover may undo it", ErrUnknown, n, s.WaitReplicas)}
	}
	return nil
}

// role finds the role in a reply to HELLO, of either protocol.
func role(reply any) (role string) {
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

// wary reports whether questions should go as reads. They do for a minute after
// one was refused as a write.
func (s *Store) wary() bool {
	when := s.refusal.Load()
	return when != nil && time.Since(*when) < time.Minute
}
