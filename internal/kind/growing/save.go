package growing

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// TableCapacity returns how many keys one table takes before it splits.
func (p *plan) TableCapacity() int { return p.capacity }

// Image returns a copy of the tree, ready to be written.
func (t *Tree) Image(spec format.Spec) *format.Image {
	im := &format.Image{Header: format.Header{Kind: format.KindGrowing, Spec: spec, Roots: t.roots, SpareBits: uint64(t.spare)}}
	t.writer.Lock()
	defer t.writer.Unlock()
	t.save(im, t.root)
	return im
}

func (t *Tree) save(im *format.Image, dir directory) {
	for len(dir) > 0 {
		n, hasBelow := dir[0].Load(), uint64(0)
		below := n.below.Load()
		if below != nil {
			hasBelow = 1
		}
		im.AddWords(uint64(t.spareBits(n)), hasBelow, uint64(n.Len()))
		snapshot := n.Snapshot()
		im.AddTable(snapshot.Data())
		if below != nil {
			t.save(im, below[:1<<t.spare])
		}
		dir = dir[1<<t.spareBits(n):]
	}
}

// Load reads the rest of a tree whose tables have geometry base, less their spare bits.
func Load(in *format.Reader, h format.Header, base *core.Geometry) (*Tree, error) {
	const mostBuckets = 1 << 24 // of one table: far more than New plans, and addressable everywhere
	const leastShare = 16       // of its slots that a table fills: else each few inserts would split one
	// Tables smaller than New plans take many times their bytes in nodes and
	// directories, so a tree of them must have no way to reach more than this.
	const mostTiny = 256
	roots, spare := h.Roots, h.SpareBits
	switch {
	case roots == 0 || bits.Len64(roots) > 32 || base.Buckets() > mostBuckets ||
		h.Capacity <= base.TotalSlots()/leastShare || h.Capacity > base.TotalSlots():
		return nil, fault.Corrupt("a filter cannot start from %d tables of %d buckets for %d keys each", roots, base.Buckets(), h.Capacity)
	case spare < 1 || spare > uint64(max(0, spareFor(base, roots))):
		return nil, fault.Corrupt("fingerprints of %d bits cannot have %d spare ones", base.Shape().Width, spare)
	case (base.TotalSlots() < minTableKeys || base.Shape().Width < minWidth) && roots > mostTiny>>(tiers*spare):
		return nil, fault.Corrupt("a filter cannot have %d or more tables of just %d bytes", roots, base.Bytes())
	}
	t := &Tree{plan: newPlan(base, int(h.Capacity), roots, int(spare))}
	for range roots { // the directory grows only as its tables arrive
		t.root = append(t.root, make(directory, 1<<spare)...)
		if err := t.load(in, t.root[len(t.root)-1<<spare:], 0); err != nil {
			return nil, err
		}
	}
	t.bytes.Add(int64(pointerBytes * len(t.root)))
	return t, in.End()
}

func (t *Tree) load(in *format.Reader, dir directory, tier int) error {
	for len(dir) > 0 {
		var left, hasBelow, entries uint64
		if err := in.Words(&left, &hasBelow, &entries); err != nil {
			return err
		}
		if left > uint64(t.spare) || len(dir)%(1<<left) != 0 || hasBelow > 1 || hasBelow == 1 && (left > 0 || tier+1 == tiers) {
			return fault.Corrupt("a table with %d spare bits is out of place in tier %d", left, tier)
		}
		g := t.geometries[left]
		data, err := in.Table(g.Layout(), g.Buckets(), entries)
		if err != nil {
			return err
		}
		n := t.newNode(int(left))
		n.Fill(core.TableOver(g, data, int(entries), 0))
		t.place(dir, n)
		t.entries[tier].Add(int64(entries))
		if hasBelow == 1 {
			below := t.newSubdirectory()
			n.setBelow(below)
			if err := t.load(in, below[:1<<t.spare], tier+1); err != nil {
				return err
			}
		}
		dir = dir[1<<left:]
	}
	return nil
}
