package redistable

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// With BatchCalls, this file gathers concurrent calls on single keys into batches, like a database's
// group commit. A call that finds its queue idle runs at once. Those that arrive meanwhile form one
// batch, which runs next.

// Each operation and node has its own queues, so that a stalled node holds up no other. There are two,
// for the odd and the even shards, so that the client can work on one batch while the server runs the other.
type queueID struct {
	op     core.Op
	node   redisclient.Node
	parity uint32
}

type queues struct {
	mu     sync.Mutex
	newest map[queueID]*sharedBatch // a queue is idle if it has no entry
}

// A sharedBatch is a batch of single calls. queues.mu guards callers, waiting and sealed.
type sharedBatch struct {
	callers callers
	waiting int  // how many of them have not left
	sealed  bool // it takes no more calls
	cancel  context.CancelFunc

	done     chan struct{} // closed when the batch has ended, and the fields below are set
	results  []result      // nil if the batch did not finish
	panicked any           // the value with which a hook or a user's pairing panicked, or nil
}

var errBatchExited = errors.New("the goroutine that ran this call's batch exited: check whether a hook calls runtime.Goexit")

// DoOne applies op to one hash. With BatchCalls, it may share a batch with the calls of other goroutines.
func (t *Table) DoOne(ctx context.Context, op core.Op, hash uint64) (bool, error) {
	if !t.BatchCalls || ctx.Err() != nil {
		r := t.apply(ctx, op, []uint64{hash}, nil)[0]
		return r.answer, r.err
	}
	shard := ShardOf(hash, t.Shards)
	key, c := t.ShardKey(shard), &caller{ctx: ctx, hash: hash}
	id, q := queueID{op, t.NodeOf(ctx, key), shard % 2}, &t.queues
	q.mu.Lock()
	b := q.newest[id]
	if previous := b; b == nil || b.sealed || len(b.callers) == KeysPerChunk {
		b = &sharedBatch{done: make(chan struct{})}
		q.newest[id] = b
		if previous == nil {
			b.callers = callers{c}
			t.runAndUnlock(ctx, id, b)
			return b.resultOf(0, key)
		}
		// The batch's context has this caller's values, and ends when every caller has left.
		var shared context.Context
		shared, b.cancel = context.WithCancel(context.WithoutCancel(ctx))
		go t.runAfter(redisclient.Background{Context: shared}, id, b, previous)
	}
	index := len(b.callers)
	b.callers = append(b.callers, c)
	b.waiting++
	q.mu.Unlock()

	select {
	case <-b.done:
		return b.resultOf(index, key)
	case <-ctx.Done():
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	b.waiting--
	if b.waiting == 0 {
		b.sealed = true
		b.cancel()
	}
	return false, keyError(key, c.unfinishedError(ctx.Err()))
}

// resultOf returns the result of one of the calls, after b has ended. key is that of the call's shard.
func (b *sharedBatch) resultOf(index int, key string) (bool, error) {
	switch {
	case b.panicked != nil:
		panic(b.panicked)
	case b.results == nil:
		return false, keyError(key, b.callers[index].unfinishedError(errBatchExited))
	}
	return b.results[index].answer, b.results[index].err
}

// runAfter runs b when the previous batch is done. It does not wait long for one that is stalled,
// since that may be the fault of one connection or shard.
func (t *Table) runAfter(ctx context.Context, id queueID, b, previous *sharedBatch) {
	defer b.cancel()
	select {
	case <-previous.done:
	case <-time.After(redisclient.SlowCall):
	case <-ctx.Done():
	}
	// The callers of the previous batch may be about to call again. Yielding for as long as that adds
	// calls gives 64 busy goroutines about a fifth more throughput.
	t.queues.mu.Lock()
	for yields, before := 0, 0; yields < 8 && len(b.callers) > before; yields++ {
		before = len(b.callers)
		t.queues.mu.Unlock()
		runtime.Gosched()
		t.queues.mu.Lock()
	}
	t.runAndUnlock(ctx, id, b)
}

// runAndUnlock seals b and runs it. The caller must hold queues.mu.
func (t *Table) runAndUnlock(ctx context.Context, id queueID, b *sharedBatch) {
	q := &t.queues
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
	hashes := make([]uint64, len(b.callers))
	for i, c := range b.callers {
		hashes[i] = c.hash
	}
	b.results = t.apply(ctx, id.op, hashes, b.callers)
}
