package redistable

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A batchWrite is the state of one call of Do. It takes the keys through rounds of read,
// compute and commit, until every key has a result or its shard has failed.
type batchWrite struct {
	t       *Table
	op      core.Op
	writer  writer
	changed []bool // the result for each key of the current chunk

	// noRoomErr is the error of the first insert that found no room. shardErr holds the
	// failures to read or write a shard; see recordError.
	noRoomErr, shardErr error
	// aborted is set when the remaining chunks must be skipped. A write continues after a
	// lost shard, but after no other failure: if the server is unreachable, every chunk
	// would wait for the whole of RetryFor.
	aborted bool
}

// KeysPerChunk is how many keys of a batch are processed together. It limits the memory
// that a batch uses, and how long one command keeps the server busy.
const KeysPerChunk = 4096

// Do applies op to each key in order. It sets answers[i] to true if keys[i] is known to
// have been found, inserted or deleted. answers must be as long as keys, and all false.
func Do[T any](ctx context.Context, t *Table, h *keyhash.Hasher[T], op core.Op, answers []bool, keys []T) error {
	w, hashes := &batchWrite{t: t, op: op}, make([]uint64, min(len(keys), KeysPerChunk))
	if op != core.OpContains {
		w.writer = t.writers.get()
		defer func() { t.writers.put(w.writer) }()
	}
	for chunk := range slices.Chunk(keys, KeysPerChunk) {
		h.HashBatch(hashes, chunk)
		if op == core.OpContains {
			w.shardErr = t.contains(ctx, answers, hashes[:len(chunk)])
			w.aborted = w.shardErr != nil
		} else {
			w.apply(ctx, answers, hashes[:len(chunk)])
		}
		answers = answers[len(chunk):]
		if w.aborted {
			break
		}
	}
	if w.shardErr != nil && w.noRoomErr != nil {
		return errors.Join(w.shardErr, w.noRoomErr)
	}
	return cmp.Or(w.shardErr, w.noRoomErr)
}

// recordError adds err to w.shardErr if it is the first error, the first that is not
// ErrLost, or the first ErrUnknown. Any other would tell the caller nothing new.
func (w *batchWrite) recordError(err error) {
	lost, firstUnknown := errors.Is(err, ErrLost), errors.Is(err, ErrUnknown) && !errors.Is(w.shardErr, ErrUnknown)
	if w.shardErr == nil || !lost && !w.aborted || firstUnknown {
		w.shardErr, w.aborted = errors.Join(w.shardErr, err), !lost
	}
}

// apply runs rounds until every hash has a result or its shard has failed. It sets
// changed[i] if the table is known to have been changed for hashes[i].
func (w *batchWrite) apply(ctx context.Context, changed []bool, hashes []uint64) {
	w.changed = changed
	for batches, stalledRounds := w.t.groupByShard(hashes), 0; len(batches) > 0; {
		before := countKeys(batches)
		batches = w.runRound(ctx, batches)
		if countKeys(batches) < before {
			stalledRounds = 0
		} else { // Every key conflicted with another client's write.
			backoff(ctx, min(stalledRounds, 4))
			stalledRounds++
		}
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
	commits, calls := make([]*call, len(txs)), make([]*call, 0, len(txs))
	for i, tx := range txs {
		if len(tx.steps) > 0 {
			commits[i] = tx.commitCall(w.writer)
			calls = append(calls, commits[i])
		}
	}
	w.t.sendWithRetry(ctx, calls...)

	for i, tx := range txs {
		retry, err := w.recordResults(tx, commits[i])
		if err != nil {
			w.recordError(err)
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
		calls := make([]*call, len(txs))
		for i, tx := range txs {
			calls[i] = tx.fetchCall()
		}
		w.t.sendWithRetry(ctx, calls...)
		needFetch := txs[:0]
		for i, tx := range txs {
			if err := tx.storeFetched(calls[i]); err != nil {
				w.recordError(err)
				continue
			}
			if first && w.op == core.OpInsertUnique {
				// These keys are already on the server, so their result is false whatever
				// happens to the commit.
				tx.pending = slices.DeleteFunc(tx.pending, tx.contains)
			}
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
func (w *batchWrite) recordResults(tx *transaction, c *call) (retry []item, err error) {
	var failed []int64
	var step, end int64
	if c != nil {
		if failed, end, err = tx.commitResult(c); err != nil {
			return nil, err
		}
	}
	for _, result := range tx.results {
		// A result without a step, such as "already present", may depend on any earlier
		// step. It is valid only if none of them failed.
		valid := len(retry) == 0
		if result.hasStep {
			valid = step < end && !slices.Contains(failed, step)
			step++
		}
		if valid {
			w.changed[result.index], w.noRoomErr = result.hasStep, cmp.Or(w.noRoomErr, result.noRoomErr)
		} else {
			retry = append(retry, result.item)
		}
	}
	return retry, nil
}
