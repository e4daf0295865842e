package redistable

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/core"
)

// The statuses that commit.lua returns.
const (
	statusDone    = iota // the commit ran, now or earlier; the indexes of failed steps follow
	statusLost           // the shard's token is wrong
	statusExpired        // nothing was done, because the commit may have run before
)

// MaxFailedSteps is how many failed steps a receipt can list. After that many failures,
// commit.lua skips the remaining steps.
const MaxFailedSteps = 8

// commitSendNumberArg is the index of the argument that says how many sends of a commit may have
// run, including this one. It is ARGV[3] in the script.
const commitSendNumberArg = 6

// A writer identifies commits by a random ID and an increasing serial number. One batchWrite
// uses it at a time. A shard keeps one receipt per recent writer, not per commit, so a
// few busy writers do not overwrite the receipts of others.
type writer struct {
	id     string
	serial uint32
}

// A writerPool holds a table's idle writers for reuse.
type writerPool struct {
	mu   sync.Mutex
	idle []writer
}

// get returns an idle writer, or else a zero writer, to which nextSerial will give an ID.
func (p *writerPool) get() (w writer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		w, p.idle = p.idle[last], p.idle[:last]
	}
	return w
}

func (p *writerPool) put(w writer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
}

// nextSerial advances the serial number, which can then be used for one commit to each
// shard. It chooses a new ID if w has none or its serial numbers have run out.
func (w *writer) nextSerial() {
	if w.id == "" || w.serial == math.MaxUint32 {
		*w = writer{id: bigEndianString(rand.Uint64() | 1)}
	}
	w.serial++
}

// appendDoubles appends numbers as little-endian float64s, the type of a Lua number.
func appendDoubles(b []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(float64(n)))
	}
	return b
}

// commitCall returns the call of commit.lua that applies the steps of tx. The variables
// head, fetched and plan have the same names in the script.
func (tx *transaction) commitCall(w writer) *call {
	t := tx.t
	writes, fields := len(tx.writes), slices.Concat(tx.writes, tx.checks)
	countDelta := int64(1) // what each step adds to the shard's count
	if tx.op == core.OpDelete {
		countDelta = -1
	}
	head := appendDoubles(nil, t.receiptsOffset(), int64(w.serial), tx.admitted, tx.resends,
		countDelta, int64(len(tx.steps)), int64(writes), int64(len(fields)))
	fetched, plan := make([]byte, 0, 8*len(fields)), make([]byte, 0, 8*len(fields)+4*len(tx.steps))
	for _, f := range fields {
		fetched, plan = appendDoubles(fetched, f.fetched), appendDoubles(plan, f.before)
	}
	for _, s := range tx.steps {
		plan = binary.LittleEndian.AppendUint16(plan, uint16(s.writesEnd))
		plan = binary.LittleEndian.AppendUint16(plan, uint16(writes+s.checksEnd))
	}
	c := commitScript.newCall(mutation, t.ShardKey(tx.shard), bigEndianString(shardToken(t.Instance, tx.shard)), w.id, nil, t.commitFields.encoding, head, fetched, plan)
	// The script passes offsets and new values straight to BITFIELD. Sending them as text
	// saves it from formatting them.
	c.args = slices.Grow(c.args, len(fields)+writes)
	for _, f := range fields {
		c.args = append(c.args, f.offset)
	}
	for _, f := range tx.writes {
		c.args = append(c.args, f.after)
	}
	return c
}

// commitResult interprets the reply to a commit. The steps that were applied are those
// with an index below end that are not listed in failed. If it cannot be known whether
// the commit ran, the error is ErrUnknown.
func (tx *transaction) commitResult(c *call) (failed []int64, end int64, err error) {
	switch {
	case c.err != nil && c.sends > 0 && !errors.Is(c.err, ErrUnknown):
		return nil, 0, tx.t.shardError(tx.shard, fmt.Errorf("%w: it was sent, and no reply came: %w", ErrUnknown, c.err))
	case c.err != nil:
		return nil, 0, tx.t.shardError(tx.shard, c.err)
	case len(c.ints) == 0:
		return nil, 0, tx.t.shardError(tx.shard, errBadReply)
	case c.ints[0] == statusLost:
		return nil, 0, tx.t.lostShardError(tx.shard)
	case c.ints[0] == statusExpired && c.sends > 1:
		cause := "too many other clients have written to the shard"
		if len(c.ints) > 1 && int32(c.ints[1]-tx.admitted) < 0 {
			cause = "a failover or restart has taken the shard back to an earlier state"
		}
		return nil, 0, tx.t.shardError(tx.shard, fmt.Errorf("%w: it had to be sent again, and meanwhile %s; it was not applied twice", ErrUnknown, cause))
	case c.ints[0] == statusExpired: // It ran only once and did nothing, so retry every step.
		return nil, 0, nil
	case len(c.ints) > MaxFailedSteps: // The script stopped at the last failure listed.
		return c.ints[1:], c.ints[MaxFailedSteps], nil
	}
	return c.ints[1:], int64(len(tx.steps)), nil
}
