package growing

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// Image returns a copy of the tree, ready to be written.
func (t *Tree) Image(spec format.Spec) *format.Image {
	im := &format.Image{Header: format.Header{Kind: format.KindGrowing, Spec: spec, Roots: t.roots, SpareBits: uint64(t.spare)}}
	im.Buffer = core.NewSaveBuffer(t.Bytes())
	t.queue.Lock()
	nodes := t.lockAll(t.root, make([]*node, 0, t.Tables()))
	type saved struct {
		spareBits, hasBelow, entries uint64
		pieces                       []core.Piece
	}
	copies := make([]saved, len(nodes))
	for i, n := range nodes { // lockAll lists them in the file's order
		copies[i] = saved{spareBits: uint64(n.spareBits()), entries: uint64(n.entries), pieces: im.Buffer.Copy(&n.table)}
		if n.below.Load() != nil {
			copies[i].hasBelow = 1
		}
	}
	unlockAll(nodes)
	t.queue.Unlock()
	for _, c := range copies {
		im.AddWords(c.spareBits, c.hasBelow, c.entries)
		im.AddPieces(c.pieces)
	}
	return im
}

// Load reads the rest of a tree whose tables have geometry base, less their spare bits. maxBytes
// limits its growth, unless it is zero.
func Load(in *format.Reader, h format.Header, base *core.Geometry, maxBytes int) (*Tree, error) {
	const maxBuckets = 1 << 24 // of one table: far more than New plans, and addressable everywhere
	const minFill = 16         // a table fills at least 1/16 of its slots, or every few inserts would split one
	// Tables smaller than New plans take many times their bytes in nodes and
	// directories, so a tree of them must have no way to reach more than this.
	const maxTinyTables = 256
	roots, spare := h.Roots, h.SpareBits
	switch {
	case roots == 0 || bits.Len64(roots) > 32 || base.Buckets() > maxBuckets ||
		h.Capacity <= base.TotalSlots()/minFill || h.Capacity > base.TotalSlots():
		return nil, fault.Corrupt("a filter cannot start from %d tables of %d buckets for %d keys each", roots, base.Buckets(), h.Capacity)
	case spare < 1 || spare > uint64(max(0, spareFor(base, roots))):
		return nil, fault.Corrupt("fingerprints of %d bits cannot have %d spare ones", base.Shape().Width, spare)
	case (base.TotalSlots() < minTableKeys || base.Shape().Width < minWidth) && roots > maxTinyTables>>(tiers*spare):
		return nil, fault.Corrupt("a filter cannot have %d or more tables of just %d bytes", roots, base.Bytes())
	}
	t := newPlan(base, int(h.Capacity), roots, int(spare)).emptyTree()
	t.maxBytes = maxBytes
	for range roots { // the directory grows only as its tables arrive
		t.root = append(t.root, make(directory, 1<<spare)...)
		if err := t.load(in, t.root[len(t.root)-1<<spare:], 0); err != nil {
			return nil, err
		}
	}
	t.addBytes(pointerBytes * len(t.root))
	return t, in.End()
}

func (t *Tree) load(in *format.Reader, dir directory, tier int) error {
	for len(dir) > 0 {
		var spareBits, hasBelow, entries uint64
		if err := in.Words(&spareBits, &hasBelow, &entries); err != nil {
			return err
		}
		if spareBits > uint64(t.spare) || len(dir)%(1<<spareBits) != 0 || hasBelow > 1 || hasBelow == 1 && (spareBits > 0 || tier+1 == tiers) {
			return fault.Corrupt("a table with %d spare bits is out of place in tier %d", spareBits, tier)
		}
		g := t.geometries[spareBits]
		data, err := in.Table(g.Layout(), g.Buckets(), entries)
		if err != nil {
			return err
		}
		n := t.newNode(int(spareBits), data)
		t.addEntries(n, int(entries))
		t.publish(dir, n)
		t.addBytes(t.nodeSize(int(spareBits)))
		t.entries.Add(tier, int64(entries))
		if hasBelow == 1 {
			below := new(subdirectory)
			t.addBytes(subdirectoryBytes)
			n.below.Store(below)
			if err := t.load(in, below[:1<<t.spare], tier+1); err != nil {
				return err
			}
		}
		dir = dir[1<<spareBits:]
	}
	return nil
}
