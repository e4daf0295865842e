package redistable

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
)

// This file gathers concurrent calls on single keys into batches, like a database's group commit.
// A call that finds its queue idle runs at once. Those that arrive meanwhile form one batch, which
// runs next.

// Each operation and node has its own queues, so that a stalled node holds up no other. There are two,
// for the odd and the even shards, so that the client can work on one batch while the server runs the other.
type queueID struct {
	op     core.Op
	node   node
	parity uint32
}

type queues struct {
	mu     sync.Mutex
	newest map[queueID]*sharedBatch // a queue is idle if it has no entry
}

// A sharedBatch is a batch of single calls. queues.mu guards calls and sealed.
type sharedBatch struct {
	calls  []*singleCall // without those whose callers have given up
	sealed bool          // it takes no more calls
	cancel context.CancelFunc
	done   chan struct{} // closed when the calls have their results
	// panicked is the value with which a hook or a user's pairing panicked, or nil.
	panicked any
}

func (b *sharedBatch) resultOf(c *singleCall) (bool, error) {
	if b.panicked != nil {
		panic(b.panicked)
	}
	return c.answer, c.err
}

// A sharedContext is the context of a sharedBatch. It has the values of the first caller's context, and
// ends when every caller has left.
type sharedContext struct{ context.Context }

type singleCall struct {
	hash uint64
	result
}

// DoOne applies op to one hash, perhaps in a batch with the calls of other goroutines.
func (t *Table) DoOne(ctx context.Context, op core.Op, hash uint64) (bool, error) {
	shard := ShardOf(hash, t.Shards)
	key, c := t.ShardKey(shard), &singleCall{hash: hash}
	if ctx.Err() != nil {
		return false, keyError(key, ctx.Err())
	}
	n, _ := t.nodeFor(ctx, key, "") // Calls whose node is unknown share a queue.
	id, q := queueID{op, n, shard % 2}, &t.queues
	q.mu.Lock()
	b := q.newest[id]
	if previous := b; b == nil || b.sealed || len(b.calls) == KeysPerChunk {
		b = &sharedBatch{done: make(chan struct{})}
		q.newest[id] = b
		if previous == nil {
			b.calls = []*singleCall{c}
			t.runAndUnlock(ctx, id, b)
			return b.resultOf(c)
		}
		var shared context.Context
		shared, b.cancel = context.WithCancel(context.WithoutCancel(ctx))
		go t.runAfter(sharedContext{shared}, id, b, previous)
	}
	b.calls = append(b.calls, c)
	q.mu.Unlock()

	select {
	case <-b.done:
		return b.resultOf(c)
	case <-ctx.Done():
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	err := ctx.Err()
	if b.sealed && op != core.OpContains {
		err = fmt.Errorf("%w: its batch had already been sent: %w", ErrUnknown, err)
	}
	b.calls = slices.DeleteFunc(b.calls, func(other *singleCall) bool { return other == c })
	if len(b.calls) == 0 {
		b.sealed = true
		b.cancel()
	}
	return false, keyError(key, err)
}

// runAfter runs b when the previous batch is done. It does not wait long for one that is stalled,
// since that may be the fault of one connection or shard.
func (t *Table) runAfter(ctx context.Context, id queueID, b, previous *sharedBatch) {
	defer b.cancel()
	growStack()
	select {
	case <-previous.done:
	case <-time.After(slowCall):
	case <-ctx.Done():
	}
	// The callers of the previous batch may be about to call again. Yielding for as long as that adds
	// calls gives 64 busy goroutines about a fifth more throughput.
	t.queues.mu.Lock()
	for yields, before := 0, 0; yields < 8 && len(b.calls) > before; yields++ {
		before = len(b.calls)
		t.queues.mu.Unlock()
		runtime.Gosched()
		t.queues.mu.Lock()
	}
	t.runAndUnlock(ctx, id, b)
}

// growStack grows a new goroutine's stack in one step, while there is next to nothing to copy. That
// adds 5 % to the throughput of 64 goroutines.
//
//go:noinline
func growStack() { runtime.KeepAlive(new([8 << 10]byte)) }

// runAndUnlock seals b and runs it. The caller must hold queues.mu.
func (t *Table) runAndUnlock(ctx context.Context, id queueID, b *sharedBatch) {
	q, calls, hashes := &t.queues, slices.Clone(b.calls), make([]uint64, len(b.calls))
	b.sealed = true
	q.mu.Unlock()
	defer func() {
		b.panicked = recover()
		q.mu.Lock()
		defer q.mu.Unlock()
		close(b.done)
		if q.newest[id] == b {
			delete(q.newest, id)
		}
	}()
	for i, c := range calls {
		hashes[i] = c.hash
	}
	for i, r := range t.apply(ctx, id.op, hashes) {
		calls[i].result = r
	}
}
