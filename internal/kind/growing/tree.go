package growing

import (
	"math"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A Tree is safe for concurrent use. Writes are serialized; readers take no lock.
type Tree struct {
	*plan
	root directory

	_       [64]byte // keeps writers off the cache line that readers need
	writer  sync.Mutex
	entries [tiers]atomics.Int64
	bytes   atomics.Int64

	tables, rejected atomic.Int64 // no answer to a lookup depends on these
}

// A directory has an element for each value of a tier's bits of the path. A node
// with n spare bits left stands in 2^n elements in a row.
type directory []atomics.Pointer[node]

type node struct {
	core.SharedTable
	below     atomics.Pointer[subdirectory]
	baseWidth uint8
	slotMask  uint32
}

// A subdirectory has a fixed size, which saves readers a pointer.
type subdirectory [1 << maxSpare]atomics.Pointer[node]

// The sizes that Bytes counts for a node less its buckets, and for a pointer.
const (
	nodeBytes    = 256
	pointerBytes = bits.UintSize / 8

	subdirectoryBytes = pointerBytes << maxSpare
)

func (p *plan) tree() *Tree {
	t := &Tree{plan: p, root: make(directory, p.roots<<p.spare)}
	t.bytes.Store(int64(pointerBytes * len(t.root)))
	for first := 0; first < len(t.root); first += 1 << p.spare {
		t.place(t.root[first:], t.newNode(p.spare))
	}
	return t
}

func (p *plan) newNode(left int) *node {
	g := p.geometries[left]
	return &node{SharedTable: core.NewSharedTable(g), baseWidth: uint8(p.Base().Shape().Width), slotMask: g.Shape().MaxFingerprint()}
}

// spareBits returns how many spare bits n has.
func (p *plan) spareBits(n *node) int { return n.Geometry().Shape().Width - p.Base().Shape().Width }

// place publishes n at the start of dir.
func (t *Tree) place(dir directory, n *node) {
	t.bytes.Add(int64(nodeBytes + n.Bytes()))
	t.tables.Add(1)
	for i := range 1 << t.spareBits(n) {
		dir[i].Store(n)
	}
}

// retire counts n out. A reader that still has it sees it as it last stood.
func (t *Tree) retire(n *node) {
	t.bytes.Add(-int64(nodeBytes + n.Bytes()))
	t.tables.Add(-1)
}

// Base returns the geometry of a table that has no spare bits.
func (p *plan) Base() *core.Geometry { return p.geometries[0] }

// Emptied returns an empty tree of the same plan.
func (t *Tree) Emptied() *Tree { return t.tree() }

// A route is the tables that a hash may be in, from the root down.
type route struct {
	entry core.Entry // with the base fingerprint
	nodes [tiers]*node
	depth int
	// The last node is dir[index]. Only it can have spare bits.
	dir   directory
	index uint64
}

// find sets all of a route but its entry.
func (t *Tree) find(r *route, hash uint64) {
	r.dir, r.depth = t.root, 0
	// Mixing again makes the path independent of the bucket and fingerprint.
	for path := mix.Uint64(hash); ; {
		r.index, path = bits.Mul64(path, uint64(len(r.dir)))
		n := r.dir[r.index].Load()
		r.nodes[r.depth] = n
		r.depth++
		below := n.below.Load()
		if below == nil {
			return
		}
		r.dir = below[:1<<t.spare]
	}
}

// at returns the node in one tier of the route, and the entry as that stores it.
func (r *route) at(tier int) (*node, core.Entry) {
	n, e := r.nodes[tier], r.entry
	e.FP |= uint32(r.index) << n.baseWidth & n.slotMask
	return n, e
}

// contains goes upwards, as Delete does. The other way, a reader could be passed by
// a copy that goes in above and one that comes out below.
func (r *route) contains() bool {
	for tier := r.depth - 1; tier >= 0; tier-- {
		if n, e := r.at(tier); n.Contains(e) {
			return true
		}
	}
	return false
}

func (r *route) copies() (copies int) {
	for tier := r.depth - 1; tier >= 0; tier-- {
		n, e := r.at(tier)
		copies += n.Count(e)
	}
	return copies
}

// Contains reports whether any tier holds a hash.
func (t *Tree) Contains(hash uint64) bool {
	r := route{entry: t.Base().Locate(hash)}
	t.find(&r, hash)
	return r.contains()
}

// Count returns how many times a hash is stored.
func (t *Tree) Count(hash uint64) int {
	r := route{entry: t.Base().Locate(hash)}
	t.find(&r, hash)
	return r.copies()
}

// Len returns the number of entries.
func (t *Tree) Len() (n int) {
	for tier := range t.entries {
		n += int(t.entries[tier].Load())
	}
	return n
}

// Tables returns how many tables the tree has.
func (t *Tree) Tables() int { return int(t.tables.Load()) }

// Rejected returns how many inserts were refused since the tree was made or loaded.
func (t *Tree) Rejected() int { return int(t.rejected.Load()) }

// Bytes returns about how many bytes the tree takes.
func (t *Tree) Bytes() int { return int(t.bytes.Load()) }

// FalsePositiveRate returns the expected rate. A tier has that of one table of
// base fingerprints with all the slots that the tier could grow to.
func (t *Tree) FalsePositiveRate() float64 {
	base, load := t.Base(), 0.0
	for tier := range t.entries {
		load += base.LoadFactor(int(t.entries[tier].Load())) / math.Ldexp(float64(t.roots), t.spare*(tier+1))
	}
	return fingerprint.FalsePositiveRate(base.Shape().Width, base.Shape().Slots, load)
}
