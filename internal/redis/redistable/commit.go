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
	statusDone = iota
	statusLost
	statusExpired
)

// MaxFailures is how many failed steps a receipt can list. The script stops at
// the last of them.
const MaxFailures = 8

// A writer numbers the commits of one call at a time. A shard keeps one receipt
// for each recent writer, so a few busy ones push out nobody else's.
type writer struct {
	id     string
	serial uint32
}

// writers are the idle writers of a table.
type writers struct {
	mu   sync.Mutex
	idle []writer
}

func (ws *writers) take() (w writer) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if last := len(ws.idle) - 1; last >= 0 {
		w, ws.idle = ws.idle[last], ws.idle[:last]
	}
	return w
}

func (ws *writers) put(w writer) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.idle = append(ws.idle, w)
}

// next readies w for another commit to each shard.
func (w *writer) next() {
	if w.id == "" || w.serial == math.MaxUint32 {
		*w = writer{id: wordString(rand.Uint64() | 1)}
	}
	w.serial++
}

func appendDoubles(b []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(float64(n)))
	}
	return b
}

// commit returns the call that applies d's steps.
func (d *draft) commit(w writer) *call {
	t, sent := d.t, new(copies)
	writes, fields := len(d.writes), slices.Concat(d.writes, d.checks)
	gain := int64(1) // to the shard's count, by each step
	if d.op == core.OpDelete {
		gain = -1
	}
	head := appendDoubles(nil, t.receiptsAt(), int64(w.serial), d.admitted, d.resends,
		gain, int64(len(d.steps)), int64(writes), int64(len(fields)))
	fetched, plan := make([]byte, 0, 8*len(fields)), make([]byte, 0, 8*len(fields)+4*len(d.steps))
	for _, f := range fields {
		fetched, plan = appendDoubles(fetched, f.fetched), appendDoubles(plan, f.before)
	}
	for _, s := range d.steps {
		plan = binary.LittleEndian.AppendUint16(plan, uint16(s.writes))
		plan = binary.LittleEndian.AppendUint16(plan, uint16(writes+s.checks))
	}
	c := commitScript.call(change, t.ShardKey(d.shard), wordString(token(t.Instance, d.shard)), w.id, sent, t.swap.kind, head, fetched, plan)
	c.copies = sent
	// What goes on to BITFIELD is sent as text, which saves the script printing it.
	c.args = slices.Grow(c.args, len(fields)+writes)
	for _, f := range fields {
		c.args = append(c.args, f.offset)
	}
	for _, f := range d.writes {
		c.args = append(c.args, f.after)
	}
	return c
}

// outcome returns which steps were applied: those below end that are not in failed.
func (d *draft) outcome(c *call) (failed []int64, end int64, err error) {
	switch sent := c.copies.seal(); {
	case c.err != nil && sent > 0 && !errors.Is(c.err, ErrUnknown):
		return nil, 0, d.t.shardError(d.shard, fmt.Errorf("%w: it was sent, and no reply came: %w", ErrUnknown, c.err))
	case c.err != nil:
		return nil, 0, d.t.shardError(d.shard, c.err)
	case len(c.numbers) == 0:
		return nil, 0, d.t.shardError(d.shard, errReply)
	case c.numbers[0] == statusLost:
		return nil, 0, d.t.lost(d.shard)
	case c.numbers[0] == statusExpired && sent > 1:
		cause := "too many other clients have written to the shard"
		if len(c.numbers) > 1 && int32(c.numbers[1]-d.admitted) < 0 {
			cause = "a failover or restart has taken the shard back to an earlier state"
		}
		return nil, 0, d.t.shardError(d.shard, fmt.Errorf("%w: it had to be sent again, and meanwhile %s; it was not made twice", ErrUnknown, cause))
	case c.numbers[0] == statusExpired: // The only copy that ever ran did nothing.
		return nil, 0, nil
	case len(c.numbers) > MaxFailures:
		return c.numbers[1:], c.numbers[MaxFailures], nil
	}
	return c.numbers[1:], int64(len(d.steps)), nil
}
