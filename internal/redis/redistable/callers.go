package redistable

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A caller is one goroutine's part in a shared batch. It leaves when its context ends. From then on,
// its key is in no send of a commit, and the batch goes on for the others.
type caller struct {
	ctx  context.Context
	hash uint64

	mu      sync.Mutex
	sending bool // its key is in the send that is under way
	sent    bool // its key was in an earlier send, which may have applied it
}

// unfinishedError returns the error for a call that ends for the given cause before it has a result.
func (c *caller) unfinishedError(cause error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sending || c.sent {
		return fmt.Errorf("%w: it had already been sent: %w", ErrUnknown, cause)
	}
	return cause
}

// beginSend reports whether the caller is still waiting, and if so records that its key is being sent.
func (c *caller) beginSend() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sending = c.ctx.Err() == nil
	return c.sending
}

func (c *caller) endSend(mayHaveRun bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sending, c.sent = false, c.sent || c.sending && mayHaveRun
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

// track makes each send of commit leave out the keys whose callers have left, and lets the other
// callers know whether theirs may have been applied.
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
	numberSend := commit.BeforeSend
	commit.BeforeSend = func(args []any) {
		numberSend(args)
		var abandoned []int
		for step, c := range byStep {
			if waiting := c.beginSend(); !waiting {
				abandoned = append(abandoned, step)
			}
		}
		if abandoned != nil {
			tx.withdrawSteps(args, abandoned)
		}
	}
	commit.AfterSend = func(mayHaveRun bool) {
		for _, c := range byStep {
			c.endSend(mayHaveRun)
		}
	}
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
