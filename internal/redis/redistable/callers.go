package redistable

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A caller is one goroutine's part in a shared batch. It leaves when its context ends. From then on,
// commits leave its key out, and the batch goes on for the others.
type caller struct {
	ctx  context.Context
	hash uint64

	mu   sync.Mutex
	sent bool // a commit with its key has been written, and is not known to have failed
}

// unfinishedError returns the error for a call that ends for the given cause before it has a result.
func (c *caller) unfinishedError(cause error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sent {
		return fmt.Errorf("%w: it had already been sent: %w", ErrUnknown, cause)
	}
	return cause
}

// markSentIfWaiting reports whether the caller is still waiting, and if so records that its key is being sent.
func (c *caller) markSentIfWaiting() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	waiting := c.ctx.Err() == nil
	c.sent = c.sent || waiting
	return waiting
}

// callers has the caller of each key of a shared batch, by the key's index. If it is nil, its methods
// do nothing.
type callers []*caller

// keepWaiting returns the items whose callers have not left, and stores an error in results for the others.
func (cs callers) keepWaiting(items []item, results []result) []item {
	if cs == nil {
		return items
	}
	return slices.DeleteFunc(items, func(it item) bool {
		results[it.index].err = cs[it.index].ctx.Err()
		return results[it.index].err != nil
	})
}

// A lateArg is an argument that is computed when go-redis writes the command, and so after any wait for
// a connection.
type lateArg func() []byte

func (arg lateArg) MarshalBinary() ([]byte, error) { return arg(), nil }

// track makes each send of commit leave out the keys whose callers have left, and lets the other
// callers know that theirs may have been applied.
func (cs callers) track(tx *transaction, commit *redisclient.Call) {
	if cs == nil {
		return
	}
	byStep := make(callers, 0, len(tx.steps))
	for _, r := range tx.results {
		if r.hasStep {
			byStep = append(byStep, cs[r.index])
		}
	}
	abandoned := func() (steps []int) {
		for step, c := range byStep {
			if waiting := c.markSentIfWaiting(); !waiting {
				steps = append(steps, step)
			}
		}
		return steps
	}
	fetched, plan := commit.Args[fetchedArg].([]byte), commit.Args[planArg].([]byte)
	commit.Args[fetchedArg] = lateArg(func() []byte {
		if steps := abandoned(); steps != nil {
			return nil // The script checks the plan only if fetched differs from the shard.
		}
		return fetched
	})
	commit.Args[planArg] = lateArg(func() []byte { return tx.planWithout(plan, abandoned()) })
}

// markNotApplied records that the reply to a commit showed that a key's step failed.
func (cs callers) markNotApplied(it item) {
	if cs == nil {
		return
	}
	c := cs[it.index]
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sent = false
}
