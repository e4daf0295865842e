package redistable

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A write takes a batch through rounds of fetch, draft and commit, until every
// key has an answer or its shard has failed.
type write struct {
	t       *Table
	op      core.Op
	writer  writer
	changed []bool // for each key of the batch

	refusal, failure error // the first of each
	broken           bool  // a failure was not just a lost shard
}

// KeysAtOnce bounds the memory of a batch, and the time for which one of its
// commands holds up the server.
const KeysAtOnce = 4096

// Do applies op to each key in turn, and sets its answer if that is known to be true.
func Do[T any](ctx context.Context, t *Table, h *keyhash.Hasher[T], op core.Op, answers []bool, keys []T) error {
	w, hashes := &write{t: t, op: op}, make([]uint64, min(len(keys), KeysAtOnce))
	if op != core.OpContains {
		w.writer = t.writers.take()
		defer func() { t.writers.put(w.writer) }()
	}
	for chunk := range slices.Chunk(keys, KeysAtOnce) {
		if h.HashBatch(hashes, chunk); op != core.OpContains {
			w.apply(ctx, answers, hashes[:len(chunk)])
		} else if w.failure = t.contains(ctx, answers, hashes[:len(chunk)]); w.failure != nil {
			break
		}
		// A server that is out of reach would use up RetryFor on each chunk.
		if answers = answers[len(chunk):]; w.broken {
			break
		}
	}
	if w.failure != nil && w.refusal != nil {
		return errors.Join(w.failure, w.refusal)
	}
	return cmp.Or(w.failure, w.refusal)
}

// fail keeps the first error, and any that tells the caller more.
func (w *write) fail(err error) {
	lost, doubt := errors.Is(err, ErrLost), errors.Is(err, ErrUnknown) && !errors.Is(w.failure, ErrUnknown)
	if w.failure == nil || !lost && !w.broken || doubt {
		w.failure, w.broken = errors.Join(w.failure, err), !lost
	}
}

// apply sets changed[i] if it is known to have changed the table for hashes[i].
func (w *write) apply(ctx context.Context, changed []bool, hashes []uint64) {
	w.changed = changed
	for groups, stalls := w.t.groups(hashes), 0; len(groups) > 0; {
		before := keysIn(groups)
		if groups = w.round(ctx, groups); keysIn(groups) < before {
			stalls = 0
		} else { // Every key lost a race: step aside.
			pause(ctx, min(stalls, 4))
			stalls++
		}
	}
}

func keysIn(groups []group) (n int) {
	for _, g := range groups {
		n += len(g.items)
	}
	return n
}

// round returns the keys that need another round.
func (w *write) round(ctx context.Context, groups []group) (left []group) {
	drafts, later := make([]*draft, len(groups)), make(map[uint32][]item)
	for i, g := range groups {
		drafts[i] = newDraft(w.t, w.op, g)
		if rest := g.items[len(drafts[i].waiting):]; len(rest) > 0 {
			later[g.shard] = rest
		}
	}
	drafts = w.complete(ctx, drafts)

	w.writer.next()
	commits, calls := make([]*call, len(drafts)), make([]*call, 0, len(drafts))
	for i, d := range drafts {
		if len(d.steps) > 0 {
			commits[i] = d.commit(w.writer)
			calls = append(calls, commits[i])
		}
	}
	w.t.exchange(ctx, calls...)

	for i, d := range drafts {
		again, err := w.settle(d, commits[i])
		if err != nil {
			w.fail(err)
		} else if items := slices.Concat(again, d.waiting, later[d.shard]); len(items) > 0 {
			left = append(left, group{d.shard, items})
		}
	}
	return left
}

// complete fetches what drafts want until they are done, and returns those whose
// shards did not fail.
func (w *write) complete(ctx context.Context, drafts []*draft) (done []*draft) {
	for first := true; len(drafts) > 0; first = false {
		calls := make([]*call, len(drafts))
		for i, d := range drafts {
			calls[i] = d.fetch()
		}
		w.t.exchange(ctx, calls...)
		hungry := drafts[:0]
		for i, d := range drafts {
			if err := d.receive(calls[i]); err != nil {
				w.fail(err)
				continue
			}
			if first && w.op == core.OpInsertUnique {
				// The server had these, whatever becomes of the commit.
				d.waiting = slices.DeleteFunc(d.waiting, d.holds)
			}
			if d.advance() {
				done = append(done, d)
			} else {
				hungry = append(hungry, d)
			}
		}
		drafts = hungry
	}
	return done
}

// settle records the verdicts that held, and returns the keys of the others. c
// is nil if d has no steps.
func (w *write) settle(d *draft, c *call) (again []item, err error) {
	var failed []int64
	var step, end int64
	if c != nil {
		if failed, end, err = d.outcome(c); err != nil {
			return nil, err
		}
	}
	for _, v := range d.verdicts {
		// A verdict that takes no step may rest on any step before it.
		held := len(again) == 0
		if v.changes {
			held = step < end && !slices.Contains(failed, step)
			step++
		}
		if held {
			w.changed[v.index], w.refusal = v.changes, cmp.Or(w.refusal, v.refusal)
		} else {
			again = append(again, v.item)
		}
	}
	return again, nil
}
