package redistable

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// maxCommitFields is the number of fields at which a transaction stops taking keys. Each
// written field takes 4 arguments, so this stays well below the 8,000 values that Lua can
// unpack.
const maxCommitFields = 1024

// maxFetchBuckets is the number of requested buckets at which a dry run stops, so that no
// fetch keeps the server busy for long.
const maxFetchBuckets = 4096

// A fieldChange describes one field in one step. It has the field's bit offset in the
// shard, and its value as fetched from the server, before the step, and after the step.
type fieldChange struct{ offset, fetched, before, after int64 }

// A step is the change for one key. It holds the indexes in txLog.writes and txLog.checks
// at which its fields end. They start where those of the previous step end.
type step struct{ writesEnd, checksEnd int }

// A keyResult is the result that a key will have if the commit succeeds.
type keyResult struct {
	item
	hasStep   bool  // the key changes the shard; such results match the steps in order
	noRoomErr error // set if an insert found no room
}

// A transaction applies one shard's keys, in order, to locally cached buckets. It records
// each key's change as a step that the server can check and apply separately.
type transaction struct {
	bucketCache
	op       core.Op
	pending  []item // keys that have not been applied yet
	deferred []item // keys that do not fit in this transaction, left for a later round
	txLog
}

// A txLog records the keys applied so far. Its slices are only appended to, so restoring
// an earlier copy of the struct rolls it back.
type txLog struct {
	results  []keyResult
	steps    []step
	refusals int // inserts that found no room
	// The commit compares the fields of both lists with the server's, but stores only
	// those in writes.
	writes, checks []fieldChange
}

// full reports whether the commit has reached its size limit.
func (l *txLog) full() bool { return len(l.writes)+len(l.checks) >= maxCommitFields }

// newTransaction starts a transaction with as many of the batch's keys as are expected to
// fit in one commit, and requests their buckets.
func newTransaction(t *Table, op core.Op, batch shardBatch) *transaction {
	fieldsPerKey := 1
	if t.Geometry.Layout().SemiSorted {
		fieldsPerKey = int(t.commitFields.perBucket)
	}
	if op == core.OpInsertUnique {
		fieldsPerKey = 2 * int(t.commitFields.perBucket)
	}
	n := min(len(batch.items), maxCommitFields/fieldsPerKey)
	tx := &transaction{
		bucketCache: bucketCache{t: t, shard: batch.shard, indexOf: make(map[uint32]uint32, 2*n), buckets: make([]uint32, 0, 2*n)},
		op:          op, pending: batch.items[:n], deferred: batch.items[n:],
		txLog: txLog{make([]keyResult, 0, n), make([]step, 0, n), 0, make([]fieldChange, 0, n+n/2), make([]fieldChange, 0, n*(fieldsPerKey-1))},
	}
	for _, it := range tx.pending {
		tx.request(it.First)
		tx.request(it.Second)
	}
	return tx
}

// contains reports whether the cached buckets hold a key. Its buckets must have been
// fetched.
func (tx *transaction) contains(it item) bool {
	a, _ := tx.request(it.First)
	b, _ := tx.request(it.Second)
	return tx.t.Geometry.Layout().EitherContains(tx.data, a, b, it.FP)
}

// applyPending applies pending keys until none is left or the commit is full, and then
// returns true. It returns false if more buckets must be fetched first.
func (tx *transaction) applyPending() (done bool) {
	for ; len(tx.pending) > 0 && !tx.full(); tx.pending = tx.pending[1:] {
		applied := tx.applyKey(tx.pending[0])
		if !applied {
			tx.dryRun(tx.pending[1:])
			return false
		}
	}
	return true
}

// dryRun applies keys and then undoes their changes. Its purpose is to request the
// buckets that they will need, so that one fetch gets them all.
func (tx *transaction) dryRun(items []item) {
	data, log := slices.Clone(tx.data), tx.txLog
	for _, it := range items {
		if tx.unfetched() >= maxFetchBuckets || tx.full() {
			break
		}
		tx.applyKey(it)
	}
	tx.data, tx.txLog = data, log
}

// applyKey inserts or deletes one key in the cached buckets, and logs its result and any
// step. It returns false, and logs nothing, if it needs buckets that have not been
// fetched.
func (tx *transaction) applyKey(it item) (applied bool) {
	layout, start := tx.t.Geometry.Layout(), len(tx.writes)
	a, _ := tx.request(it.First)
	b, _ := tx.request(it.Second)
	// An insert replaces an empty slot with the fingerprint, and a delete does the
	// reverse.
	from, to := uint32(0), it.FP
	if tx.op == core.OpDelete {
		from, to = to, from
	}
	result := keyResult{item: it}
	switch target, matches := bucket.HigherScore(it.First, uint64(layout.Count(tx.data, a, from)), it.Second, uint64(layout.Count(tx.data, b, from))); {
	case tx.op == core.OpInsertUnique && layout.EitherContains(tx.data, a, b, it.FP): // Already present.
	case matches > 0:
		tx.replaceInKeyBucket(it, target, from, to)
	case tx.op != core.OpDelete: // An insert, and both buckets are full.
		stored, fullOfDuplicates := tx.insertByEviction(it)
		if tx.searchIncomplete {
			return false
		}
		if !stored {
			result.noRoomErr = tx.t.Geometry.InsertError(it.Entry, layout.CountEither(tx.data, a, b, it.FP), int(tx.count), fullOfDuplicates)
			tx.refusals++
		}
	}
	if len(tx.writes) > start {
		result.hasStep = true
		tx.steps = append(tx.steps, step{len(tx.writes), len(tx.checks)})
	}
	tx.results = append(tx.results, result)
	return true
}

// insertByEviction stores a key whose buckets are both full, if a search finds moves that
// free a slot. If the search reached buckets that have not been fetched, it stores
// nothing and leaves tx.searchIncomplete set.
func (tx *transaction) insertByEviction(it item) (stored, fullOfDuplicates bool) {
	search := core.AcquireSearch()
	defer search.Release()
	tx.searchIncomplete = false
	moves, fullOfDuplicates := search.FindMoves(tx.t.Geometry, &tx.bucketCache, it.Entry, tx.t.Geometry.SearchLimits(int(tx.count)+len(tx.steps), int(tx.t.rejected.Load())+tx.refusals))
	if moves == nil || tx.searchIncomplete {
		return false, fullOfDuplicates
	}
	var vacated uint32
	for _, m := range moves {
		// In a packed bucket a slot lies within one field, so the other fields need not be
		// checked. A semi-sorted bucket is encoded as a whole, so all must be.
		tx.replaceSlot(m.To, vacated, m.FP, tx.t.Geometry.Layout().SemiSorted)
		vacated = m.FP
	}
	tx.replaceInKeyBucket(it, moves[len(moves)-1].From, vacated, it.FP)
	return true, false
}

// replaceInKeyBucket changes a slot in target, which is one of the key's two buckets. For
// InsertUnique it also adds checks on every field of both buckets, because another client
// could insert the same key into any of their slots.
func (tx *transaction) replaceInKeyBucket(it item, target uint64, from, to uint32) {
	unique := tx.op == core.OpInsertUnique
	tx.replaceSlot(target, from, to, unique || tx.t.Geometry.Layout().SemiSorted)
	if other := it.First + it.Second - target; unique && other != target {
		tx.replaceSlot(other, 0, 0, true)
	}
}

// replaceSlot changes one slot of bucket b that holds from so that it holds to, and logs
// the changed fields as writes. If checkAll is set, it logs the bucket's other fields as
// checks. If from equals to, nothing changes, and only checks are logged.
func (tx *transaction) replaceSlot(b uint64, from, to uint32, checkAll bool) {
	fields := &tx.t.commitFields
	bit, _ := tx.request(b)
	var before [bucket.MaxSlots]int64
	for i := range fields.perBucket {
		before[i] = fields.field(tx.data, bit, i)
	}
	if from != to {
		tx.t.Geometry.Layout().Replace(tx.data, bit, from, to)
	}
	for i := range fields.perBucket {
		f := fieldChange{fields.offset(b, i), fields.field(tx.original, bit, i), before[i], fields.field(tx.data, bit, i)}
		if f.after != f.before {
			tx.writes = append(tx.writes, f)
		} else if checkAll {
			tx.checks = append(tx.checks, f)
		}
	}
}
