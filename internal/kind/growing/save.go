package growing

import (
	"math"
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
		savedNode
		pieces []core.Piece
	}
	copies := make([]saved, len(nodes))
	for i, n := range nodes { // lockAll lists them in the file's order
		copies[i] = saved{savedNode{spareBits: uint64(n.spareBits()), entries: uint64(n.entries)}, im.Buffer.Copy(&n.table)}
		if n.below.Load() != nil {
			copies[i].hasBelow = 1
		}
	}
	unlockAll(nodes)
	t.queue.Unlock()
	for _, c := range copies {
		im.AddWords(c.spareBits, c.hasBelow, c.entries)
		im.AddTable(t.savedTable(c.savedNode), core.Finish(c.pieces)...)
	}
	return im
}

// A savedNode is the words that come before a table.
type savedNode struct{ spareBits, hasBelow, entries uint64 }

func (p *plan) savedTable(n savedNode) format.Table {
	g := p.geometries[n.spareBits]
	return format.Table{Layout: g.Layout(), Buckets: g.Buckets(), Entries: n.entries}
}

// readNode reads the next node of a directory that has the given number of elements left.
func (p *plan) readNode(in *format.Reader, left, tier int) (n savedNode, err error) {
	if err := in.Words(&n.spareBits, &n.hasBelow, &n.entries); err != nil {
		return n, err
	}
	if n.spareBits > uint64(p.spare) || left%(1<<n.spareBits) != 0 || n.hasBelow > 1 || n.hasBelow == 1 && (n.spareBits > 0 || tier+1 == tiers) {
		return n, fault.Corrupt("a table with %d spare bits is out of place in tier %d", n.spareBits, tier)
	}
	return n, nil
}

// savedPlan checks a header, and returns the plan of its tree.
func savedPlan(h format.Header, base *core.Geometry) (*plan, error) {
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
	return newPlan(base, int(h.Capacity), roots, int(spare)), nil
}

// Describe verifies the rest of a tree without building it. It returns its Len, its Bytes, and as Cap the capacity
// of all its tables.
func Describe(in *format.Reader, h format.Header, base *core.Geometry) (stats core.Stats, err error) {
	p, err := savedPlan(h, base)
	if err != nil {
		return stats, err
	}
	for range p.roots {
		if err := p.describe(in, &stats, 0); err != nil {
			return stats, err
		}
	}
	return stats, in.End()
}

// describe adds one root, or one subdirectory, to stats.
func (p *plan) describe(in *format.Reader, stats *core.Stats, tier int) error {
	add := func(sum *int, n int) { *sum += min(n, math.MaxInt-*sum) }
	if tier == 0 {
		add(&stats.Bytes, pointerBytes<<p.spare)
	} else {
		add(&stats.Bytes, subdirectoryBytes)
	}
	for left := 1 << p.spare; left > 0; {
		n, err := p.readNode(in, left, tier)
		if err == nil {
			_, err = in.SkipTable(p.savedTable(n), nil)
		}
		if err == nil && n.hasBelow == 1 {
			err = p.describe(in, stats, tier+1)
		}
		if err != nil {
			return err
		}
		add(&stats.Len, int(n.entries))
		add(&stats.Cap, p.capacity)
		add(&stats.Bytes, p.nodeSize(int(n.spareBits)))
		left -= 1 << n.spareBits
	}
	return nil
}

// Load reads the rest of a tree whose tables have geometry base, less their spare bits.
func Load(in *format.Reader, h format.Header, base *core.Geometry) (*Tree, error) {
	p, err := savedPlan(h, base)
	if err != nil {
		return nil, err
	}
	t := p.emptyTree()
	for range t.roots { // the directory grows only as its tables arrive
		t.root = append(t.root, make(directory, 1<<t.spare)...)
		if err := t.load(in, t.root[len(t.root)-1<<t.spare:], 0); err != nil {
			return nil, err
		}
	}
	t.addBytes(pointerBytes * len(t.root))
	return t, in.End()
}

func (t *Tree) load(in *format.Reader, dir directory, tier int) error {
	for len(dir) > 0 {
		saved, err := t.readNode(in, len(dir), tier)
		if err != nil {
			return err
		}
		data, err := in.Table(t.savedTable(saved))
		if err != nil {
			return err
		}
		n := t.newNode(int(saved.spareBits), data)
		t.addEntries(n, int(saved.entries))
		t.publish(dir, n)
		t.addBytes(t.nodeSize(int(saved.spareBits)))
		t.entries.Add(tier, int64(saved.entries))
		if saved.hasBelow == 1 {
			below := new(subdirectory)
			t.addBytes(subdirectoryBytes)
			n.below.Store(below)
			if err := t.load(in, below[:1<<t.spare], tier+1); err != nil {
				return err
			}
		}
		dir = dir[1<<saved.spareBits:]
	}
	return nil
}
