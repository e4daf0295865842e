package redisfilter

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
)

// The statuses that commit.lua returns.
const (
	statusDone = iota
	statusLost
	statusExpired
)

// maxFailures is how many failed steps a receipt can list. The script stops at
// the last of them.
const maxFailures = 8

var errUnknown = errors.New("a reply was lost, and so many clients have written since that the shard no longer knows whether it applied the change; it did not apply it twice")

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

// sends is an argument that counts how often its command has been written to a
// connection. go-redis sends commands again without saying so.
type sends struct{ atomic.Int64 }

// MarshalBinary is what go-redis calls to write the argument.
func (s *sends) MarshalBinary() ([]byte, error) { return strconv.AppendInt(nil, s.Add(1), 10), nil }

// A commit is a draft on its way to the server.
type commit struct {
	*call
	sends sends
}

func (d *draft) commit(w writer) *commit {
	t, c := d.t, new(commit)
	plan := make([]byte, 0, 8*(7+d.steps+2*len(d.fields)))
	put := func(numbers ...int64) {
		for _, n := range numbers {
			plan = binary.LittleEndian.AppendUint64(plan, math.Float64bits(float64(n)))
		}
	}
	put(t.receiptsAt(), int64(w.serial), d.admitted, d.resends, int64(d.op.change()), int64(d.steps), int64(len(d.fields)))
	rest := d.fields
	for _, v := range d.verdicts {
		if v.fields > 0 {
			put(int64(v.fields))
		}
		for _, f := range rest[:v.fields] {
			put(int64(f.before), int64(f.after))
		}
		rest = rest[v.fields:]
	}
	c.call = commitScript.call(t.shardKey(d.shard), wordString(token(t.instance, d.shard)), w.id, &c.sends, t.swap.kind, plan)
	// What goes on to BITFIELD is sent as text, which saves the script printing it.
	c.args = slices.Grow(c.args, len(d.fields)+d.steps)
	for _, f := range d.fields {
		c.args = append(c.args, f.offset)
	}
	for _, f := range d.fields {
		if f.after != f.before {
			c.args = append(c.args, f.after)
		}
	}
	return c
}

// outcome returns which steps were applied: those below end that are not in failed.
func (d *draft) outcome(c *commit) (failed []int64, end int64, err error) {
	switch {
	case c.err != nil:
		return nil, 0, d.t.shardError(d.shard, c.err)
	case len(c.numbers) == 0:
		return nil, 0, d.t.shardError(d.shard, errReply)
	case c.numbers[0] == statusLost:
		return nil, 0, d.t.lost(d.shard)
	case c.numbers[0] == statusExpired && c.sends.Load() > 1:
		return nil, 0, d.t.shardError(d.shard, errUnknown)
	case c.numbers[0] == statusExpired: // The only copy ever sent did nothing.
		return nil, 0, nil
	case len(c.numbers) > maxFailures:
		return c.numbers[1:], c.numbers[maxFailures], nil
	}
	return c.numbers[1:], int64(d.steps), nil
}
