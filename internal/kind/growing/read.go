package growing

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A route is the nodes that may hold a hash: one in each tier, from the root down to the leaf.
type route struct {
	hash  uint64
	entry core.Entry // with the base fingerprint
	nodes [tiers]*node
	depth int
	index uint64 // of the leaf in its directory
	spare uint32 // the leaf's spare bits for this hash; no other node has any
}

// inlineRoot returns the node of a hash in the first tier, its index there, and the rest of the path.
func (t *Tree) inlineRoot() func(hash uint64) (n *node, index, path uint64) {
	return func(hash uint64) (n *node, index, path uint64) {
		// Mixing again makes the path independent of the bucket and the fingerprint.
		index, path = bits.Mul64(mix.Uint64(hash), uint64(len(t.root)))
		return t.root[index].Load(), index, path
	}
}

// descend takes a path one tier down.
func (t *Tree) descend(below *subdirectory, path uint64) (n *node, index, rest uint64) {
	index, rest = bits.Mul64(path, t.fanout)
	return below[index%uint64(len(below))].Load(), index, rest
}

// withSpareBits returns e as n stores it, if n is at the given index of its directory.
func (t *Tree) withSpareBits(e core.Entry, n *node, index uint64) core.Entry {
	e.FP |= uint32(index) * t.spareUnit & n.spareMask
	return e
}

// inlineContains reports whether any tier holds a hash, whose entry is e.
func (t *Tree) inlineContains() func(hash uint64, e core.Entry) bool {
	return func(hash uint64, e core.Entry) bool {
		n, index, path := t.inlineRoot()(hash)
		if below := n.below.Load(); below != nil {
			return t.containsFrom(n, below, path, e)
		}
		return n.table.ContainsOneStripe(t.withSpareBits(e, n, index))
	}
}

// containsFrom looks in the tiers below a node, and then in the node: the package comment says
// why in that order. It reads them all before it branches on an answer, so that their cache
// misses overlap.
func (t *Tree) containsFrom(above *node, below *subdirectory, path uint64, e core.Entry) (found bool) {
	n, index, path := t.descend(below, path)
	if below := n.below.Load(); below != nil {
		found = t.containsFrom(n, below, path, e)
	} else {
		found = n.table.ContainsOneStripe(t.withSpareBits(e, n, index))
	}
	return above.table.ContainsOneStripe(e) || found
}

// find sets the rest of a route from its hash.
func (t *Tree) find(r *route) {
	n, index, path := t.inlineRoot()(r.hash)
	r.nodes[0], r.depth = n, 1
	for below := n.below.Load(); below != nil; below = n.below.Load() {
		n, index, path = t.descend(below, path)
		r.nodes[r.depth] = n
		r.depth++
	}
	r.index, r.spare = index, t.withSpareBits(core.Entry{}, n, index).FP
}

func (r *route) leaf() *node { return r.nodes[(r.depth-1)%tiers] }

// at returns the node in one tier of the route, and the entry as that node stores it.
func (r *route) at(tier int) (*node, core.Entry) {
	n, e := r.nodes[uint(tier)%tiers], r.entry
	e.FP |= r.spare & n.spareMask
	return n, e
}

func (r *route) count() (copies int) {
	for tier := r.depth - 1; tier >= 0; tier-- {
		n, e := r.at(tier)
		copies += n.table.Count(e)
	}
	return copies
}

// ContainsFunc returns the lookup of t. Like [core.ContainsFunc], it must not be inlined.
//
//go:noinline
func ContainsFunc[T any](t *Tree, h *keyhash.Hasher[T]) func(T) bool {
	base := t.Geometry()
	return func(key T) bool {
		hash := h.InlineHash()(key)
		return t.inlineContains()(hash, base.InlineLocate()(hash))
	}
}

// Count returns how many copies of a hash are stored.
func (t *Tree) Count(hash uint64) int {
	r := route{hash: hash, entry: t.Geometry().Locate(hash)}
	t.find(&r)
	return r.count()
}
