package core

import "github.com/cuckoo/cuckoo/internal/simd"

// A Block is up to BlockSize keys of a batch: their hashes, entries and answers.
type Block = simd.Block

// BlockSize is the largest number of keys in a Block.
const BlockSize = simd.BlockSize

// EntryAt returns entry i of a located block.
func EntryAt(b *Block, i int) Entry { return Entry{uint32(b.FP[i]), b.First[i], b.Second[i]} }

// ApplyEach sets each answer of a block in turn to what apply returns. At an error it
// stops, and shortens the block to the keys before the one that failed.
func ApplyEach(b *Block, apply func(i int) (bool, error)) (err error) {
	for i := range b.Len {
		if b.Found[i], err = apply(i); err != nil {
			b.Len = i
			break
		}
	}
	return err
}

// LocateBlock sets the entry of each hash in a block.
func (g *Geometry) LocateBlock(b *Block) {
	if g.cpu.CanLocate(g.buckets, g.pairingKind) {
		g.cpu.Locate(b, g.buckets, g.fingerprintMask, g.pairingKind)
		return
	}
	for i, hash := range b.Hash[:b.Len] {
		e := g.InlineLocate()(hash)
		b.FP[i], b.First[i], b.Second[i] = uint64(e.FP), e.First, e.Second
	}
	// The kernels read whole vectors, so the unused entries must name real buckets too.
	clear(b.First[b.Len:])
	clear(b.Second[b.Len:])
}

// CachedBytes is the size up to which a table is assumed to be in the cache already, so
// that prefetching would only cost time.
const CachedBytes = 512 << 10

// prepareBlock locates a block's hashes, and prefetches their buckets from data. If others may
// be writing to data, it must not be prefetched by loading it.
func (g *Geometry) prepareBlock(b *Block, data []byte, shared bool) {
	g.LocateBlock(b)
	if len(data) > CachedBytes && (!shared || simd.HasPrefetch) {
		simd.Prefetch(b, g.layout, data)
	}
}
