package growing

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/core"
)

// A Tree is safe for concurrent use. Writers lock the nodes that they use; readers take no lock.
type Tree struct {
	*plan
	root    directory
	entries core.Counters // of each tier

	_                       [64]byte // keeps the counts below off the cache line that readers need
	bytes, tables, rejected atomic.Int64
	queue                   atomics.Mutex // see core.SpinLock.Lock
}

// A directory has an element for each value of a tier's bits of the path. A node
// with n spare bits occupies 2^n consecutive elements.
type directory []atomics.Pointer[node]

// A subdirectory has a fixed size, which saves readers a pointer.
type subdirectory [1 << maxSpare]atomics.Pointer[node]

// A node is one table. It takes two cache lines: the first has all that a lookup reads, and the
// second has all that an ordinary insert changes.
type node struct {
	below     atomics.Pointer[subdirectory] // the next tier, once the node has no spare bits and is full
	spareMask uint32                        // the spare bits of a slot
	full      atomics.Bool                  // entries has reached the capacity
	table     core.SharedTable

	lock    core.SpinLock
	entries int32
	retired bool // a split or a join has replaced the node
}

// The sizes that Bytes counts, besides the buckets.
const (
	nodeBytes         = 128
	pointerBytes      = bits.UintSize / 8
	subdirectoryBytes = pointerBytes << maxSpare
)

const counterShards = 8

func (p *plan) emptyTree() *Tree {
	return &Tree{plan: p, entries: core.NewCounters(tiers, counterShards)}
}

func (p *plan) tree() *Tree {
	t := p.emptyTree()
	t.root = make(directory, p.roots<<p.spare)
	t.addBytes(p.initialBytes())
	for first := 0; first < len(t.root); first += 1 << p.spare {
		t.publish(t.root[first:], t.newNode(p.spare, nil))
	}
	return t
}

// newNode returns a node whose buckets are in data, or an empty one if data is nil.
func (p *plan) newNode(spareBits int, data []byte) *node {
	n := &node{spareMask: (1<<spareBits - 1) << p.baseWidth}
	n.table.InitOneStripe(p.geometries[spareBits], data)
	return n
}

// isLeaf reports whether a locked node is in the tree, and has no tier below it.
func (n *node) isLeaf() bool { return !n.retired && n.below.Load() == nil }

func (n *node) spareBits() int { return bits.OnesCount32(n.spareMask) }

// addEntries changes the count of a node that the caller has locked, or has not yet published.
func (p *plan) addEntries(n *node, delta int) {
	wasFull := int(n.entries) >= p.capacity
	n.entries += int32(delta)
	if full := int(n.entries) >= p.capacity; full != wasFull {
		n.full.Store(full)
	}
	n.table.CheckInvariants(int(n.entries))
}

func (t *Tree) addBytes(n int) { t.bytes.Add(int64(n)) }

// reserveBytes is addBytes unless that would pass the limit, and reports whether it added them.
func (t *Tree) reserveBytes(n int) bool {
	for {
		bytes := t.bytes.Load()
		if t.maxBytes != 0 && bytes+int64(n) > int64(t.maxBytes) {
			return false
		}
		if added := t.bytes.CompareAndSwap(bytes, bytes+int64(n)); added {
			return true
		}
	}
}

// publish puts n at the start of dir.
func (t *Tree) publish(dir directory, n *node) {
	t.tables.Add(1)
	for i := range 1 << n.spareBits() {
		dir[i].Store(n)
	}
}

// retire marks a locked node as replaced. It never changes again, so a reader that still has
// it sees it as it last was.
func (t *Tree) retire(n *node) {
	n.retired = true
	t.tables.Add(-1)
}

// Geometry returns the geometry of a table that has no spare bits.
func (p *plan) Geometry() *core.Geometry { return p.geometries[0] }

// Emptied returns an empty tree of the same plan.
func (t *Tree) Emptied() *Tree { return t.tree() }

// Clone returns a copy of the tree as it was at one moment. Writers wait while it is made.
func (t *Tree) Clone() *Tree {
	t.queue.Lock()
	defer t.queue.Unlock()
	defer unlockAll(t.lockAll(t.root, make([]*node, 0, t.Tables())))
	clone := t.emptyTree()
	clone.root = make(directory, len(t.root))
	clone.copyNodes(clone.root, t.root, 0)
	clone.bytes.Store(t.bytes.Load())
	clone.rejected.Store(t.rejected.Load())
	return clone
}

// copyNodes fills dir with copies of the locked nodes in src, and of those below them.
func (t *Tree) copyNodes(dir, src directory, tier int) {
	for i, original := range src.nodes() {
		n := t.newNode(original.spareBits(), original.table.CopyOfData())
		t.addEntries(n, int(original.entries))
		t.entries.Add(tier, int64(original.entries))
		t.publish(dir[i:], n)
		if below := original.below.Load(); below != nil {
			n.below.Store(new(subdirectory))
			t.copyNodes(n.below.Load()[:1<<t.spare], below[:1<<t.spare], tier+1)
		}
	}
}

// Len returns the number of entries.
func (t *Tree) Len() (n int) {
	for tier := range tiers {
		n += t.tierLen(tier)
	}
	return n
}

func (t *Tree) tierLen(tier int) int { return max(0, int(t.entries.Sum(tier))) }

// Tables returns how many tables the tree has.
func (t *Tree) Tables() int { return int(t.tables.Load()) }

// Stats returns the tree's statistics. Refusals are counted since it was made or loaded.
func (t *Tree) Stats() core.Stats {
	n, tables, most := t.Len(), t.Tables(), t.maxCapacity()
	return core.Stats{
		Len: n, Cap: min(tables*t.capacity, most), MaxCap: most, Bytes: t.Bytes(), LoadFactor: t.Geometry().LoadFactor(n) / float64(tables),
		FalsePositiveRate: t.falsePositiveRate(), Rejected: int(t.rejected.Load()),
	}
}

// Bytes returns about how many bytes the tree takes.
func (t *Tree) Bytes() int { return int(t.bytes.Load()) }

// falsePositiveRate returns the expected rate. A tier has that of one table of
// base fingerprints with all the slots that the tier could grow to.
func (t *Tree) falsePositiveRate() float64 {
	base, load := t.Geometry(), 0.0
	for tier := range tiers {
		load += base.LoadFactor(t.tierLen(tier)) / math.Ldexp(float64(t.roots), t.spare*(tier+1))
	}
	return fingerprint.FalsePositiveRate(t.baseWidth, base.Shape().Slots, load)
}
