package redistable

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A result is the outcome of an operation on one key. answer is true if the key is known to have
// been found, inserted or deleted.
type result struct {
	answer bool
	err    error
}

// KeysPerChunk is how many keys of a batch are processed together. It limits the memory
// that a batch uses, and how long one command keeps the server busy.
const KeysPerChunk = 4096

// Do applies op to each key in order, and sets answers[i] to the answer for keys[i]. answers must
// be as long as keys, and all false.
//
// A write continues after a lost or full shard, but after no other failure: if the server is
// unreachable, every chunk would wait for the whole of RetryFor. The error joins the first of each
// kind that a caller would handle differently.
func Do[T any](ctx context.Context, t *Table, h *keyhash.Hasher[T], op core.Op, answers []bool, keys []T) error {
	var lost, unknown, other, noRoom error
	hashes := make([]uint64, min(len(keys), KeysPerChunk))
	for chunk := range slices.Chunk(keys, KeysPerChunk) {
		h.HashBatch(hashes, chunk)
		for i, r := range t.apply(ctx, op, hashes[:len(chunk)], nil) {
			answers[i] = r.answer
			switch {
			case r.err == nil:
			case errors.Is(r.err, ErrLost):
				lost = cmp.Or(lost, r.err)
			case errors.Is(r.err, ErrUnknown):
				unknown = cmp.Or(unknown, r.err)
			case errors.Is(r.err, fault.ErrFull), errors.Is(r.err, fault.ErrTooManyCopies):
				noRoom = cmp.Or(noRoom, r.err)
			default:
				other = cmp.Or(other, r.err)
			}
		}
		answers = answers[len(chunk):]
		if unknown != nil || other != nil || lost != nil && op == core.OpContains {
			break
		}
	}
	if cmp.Or(lost, unknown, other) == nil {
		return noRoom
	}
	return errors.Join(lost, unknown, other, noRoom)
}

// A batchWrite takes keys through rounds of read, compute and commit, until each has a result.
type batchWrite struct {
	t       *Table
	op      core.Op
	writer  writer
	results []result
	callers callers
}

// apply applies op to each hash in order. callers is nil unless each hash has a caller of its own.
func (t *Table) apply(ctx context.Context, op core.Op, hashes []uint64, callers callers) []result {
	if op == core.OpContains {
		return t.contains(ctx, hashes)
	}
	w := batchWrite{t, op, t.writers.get(), make([]result, len(hashes)), callers}
	for batches, stalledRounds := t.groupByShard(hashes), 0; len(batches) > 0; {
		before := countKeys(batches)
		batches = w.runRound(ctx, batches)
		if countKeys(batches) < before {
			stalledRounds = 0
		} else { // Every key conflicted with another client's write.
			redisclient.Backoff(ctx, min(stalledRounds, 4))
			stalledRounds++
		}
	}
	t.writers.put(w.writer)
	return w.results
}

// fail gives err to every key of tx.
func (w *batchWrite) fail(tx *transaction, err error) {
	for _, it := range slices.Concat(tx.pending, tx.deferred) {
		w.results[it.index].err = err
	}
	for _, r := range tx.results {
		w.results[r.index].err = err
	}
}

func countKeys(batches []shardBatch) (n int) {
	for _, batch := range batches {
		n += len(batch.items)
	}
	return n
}

// runRound prepares and commits one transaction for each shard. It returns the keys that
// need another round, because they conflicted or did not fit in the transaction.
func (w *batchWrite) runRound(ctx context.Context, batches []shardBatch) (remaining []shardBatch) {
	txs := make([]*transaction, len(batches))
	for i, batch := range batches {
		txs[i] = newTransaction(w.t, w.op, batch)
	}
	txs = w.prepare(ctx, txs)

	w.writer.nextSerial()
	commits, calls := make([]*redisclient.Call, len(txs)), make([]*redisclient.Call, 0, len(txs))
	for i, tx := range txs {
		if len(tx.steps) > 0 {
			commits[i] = tx.commitCall(w.writer)
			w.callers.track(tx, commits[i])
			calls = append(calls, commits[i])
		}
	}
	w.t.Send(ctx, calls...)

	for i, tx := range txs {
		retry, err := w.recordResults(tx, commits[i])
		if err != nil {
			w.fail(tx, err)
		} else if items := slices.Concat(retry, tx.pending, tx.deferred); len(items) > 0 {
			remaining = append(remaining, shardBatch{tx.shard, items})
		}
	}
	return remaining
}

// prepare alternates between fetching the buckets that the transactions need and applying
// their keys locally, until all are ready to commit. It returns those whose shards did
// not fail.
func (w *batchWrite) prepare(ctx context.Context, txs []*transaction) (ready []*transaction) {
	for first := true; len(txs) > 0; first = false {
		calls := make([]*redisclient.Call, len(txs))
		for i, tx := range txs {
			calls[i] = tx.fetchCall()
		}
		w.t.Send(ctx, calls...)
		needFetch := txs[:0]
		for i, tx := range txs {
			if err := tx.storeFetched(calls[i]); err != nil {
				w.fail(tx, err)
				continue
			}
			if first && w.op == core.OpInsertUnique {
				// These keys are already on the server, so their result is false whatever
				// happens to the commit.
				tx.pending = slices.DeleteFunc(tx.pending, tx.contains)
			}
			tx.pending = w.callers.keepWaiting(tx.pending, w.results)
			done := tx.applyPending()
			if done {
				ready = append(ready, tx)
			} else {
				needFetch = append(needFetch, tx)
			}
		}
		txs = needFetch
	}
	return ready
}

// recordResults stores the results of tx that its commit c confirmed, and returns the
// other keys to be retried. c is nil if tx had no steps to commit.
func (w *batchWrite) recordResults(tx *transaction, c *redisclient.Call) (retry []item, err error) {
	var failed []int64
	var step, end int64
	if c != nil {
		if failed, end, err = tx.commitResult(c); err != nil {
			return nil, err
		}
	}
	for _, r := range tx.results {
		// A result without a step, such as "already present", may depend on any earlier
		// step. It is valid only if none of them failed.
		valid := len(retry) == 0
		if r.hasStep {
			valid = step < end && !slices.Contains(failed, step)
			step++
		}
		switch {
		case !valid:
			w.callers.markNotApplied(r.item)
			retry = append(retry, r.item)
		case r.noRoomErr != nil:
			w.t.rejected.Add(1)
			w.results[r.index].err = w.t.explainFull(r.noRoomErr)
		default:
			w.results[r.index].answer = r.hasStep
		}
	}
	return retry, nil
}
