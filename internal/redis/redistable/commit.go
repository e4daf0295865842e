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
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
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

// The indexes in a commit's command of the arguments that can differ between its sends.
const (
	tokenArg      = 4  // ARGV[1] in the script
	sendNumberArg = 6  // how many sends may have run, including this one: ARGV[3]
	fetchedArg    = 9  // ARGV[6]
	planArg       = 10 // ARGV[7]
)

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
func (tx *transaction) commitCall(w writer) *redisclient.Call {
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
	c := commitScript.NewCall(redisclient.Mutation, t.ShardKey(tx.shard), bigEndianString(shardToken(t.Instance, tx.shard)), w.id, nil, t.commitFields.encoding, head, fetched, plan)
	// The script passes offsets and new values straight to BITFIELD. Sending them as text
	// saves it from formatting them.
	c.Args = slices.Grow(c.Args, len(fields)+writes)
	for _, f := range fields {
		c.Args = append(c.Args, f.offset)
	}
	for _, f := range tx.writes {
		c.Args = append(c.Args, f.after)
	}
	c.Quick, c.GuardArg = true, tokenArg
	c.BeforeSend = func(args []any) { args[sendNumberArg] = c.Sends + 1 }
	return c
}

// planWithout returns a commit's plan with the given steps changed so that they fail. The steps keep their
// indexes, so the receipt of an earlier send still describes the commit.
func (tx *transaction) planWithout(plan []byte, steps []int) []byte {
	plan = slices.Clone(plan)
	for _, i := range steps {
		// No field is negative, so the step's last written field cannot hold this value.
		copy(plan[8*(tx.steps[i].writesEnd-1):], appendDoubles(nil, -1))
	}
	return plan
}

// commitResult interprets the reply to a commit. The steps that were applied are those
// with an index below end that are not listed in failed. If it cannot be known whether
// the commit ran, the error is ErrUnknown.
func (tx *transaction) commitResult(c *redisclient.Call) (failed []int64, end int64, err error) {
	switch {
	case c.Err != nil && c.Sends > 0 && !errors.Is(c.Err, ErrUnknown):
		return nil, 0, tx.t.shardError(tx.shard, fmt.Errorf("%w: it was sent, and no reply came: %w", ErrUnknown, c.Err))
	case c.Err != nil:
		return nil, 0, tx.t.shardError(tx.shard, c.Err)
	case len(c.Ints) == 0:
		return nil, 0, tx.t.shardError(tx.shard, errBadReply)
	case c.Ints[0] == statusLost:
		return nil, 0, tx.t.lostShardError(tx.shard)
	case c.Ints[0] == statusExpired && c.Sends > 1:
		cause := "too many other clients have written to the shard"
		if len(c.Ints) > 1 && int32(c.Ints[1]-tx.admitted) < 0 {
			cause = "a failover or restart has taken the shard back to an earlier state"
		}
		return nil, 0, tx.t.shardError(tx.shard, fmt.Errorf("%w: it had to be sent again, and meanwhile %s; it was not applied twice", ErrUnknown, cause))
	case c.Ints[0] == statusExpired: // It ran only once and did nothing, so retry every step.
		return nil, 0, nil
	case len(c.Ints) > MaxFailedSteps: // The script stopped at the last failure listed.
		return c.Ints[1:], c.Ints[MaxFailedSteps], nil
	}
	return c.Ints[1:], int64(len(tx.steps)), nil
}
