package evict

import "github.com/cuckoo/cuckoo/internal/bucket"

// copies tells a table of repeated keys from one of distinct keys, by how often
// a search meets a fingerprint twice in a bucket, or on both sides of a move.
type copies struct {
	shape         bucket.Shape
	buckets, seen int
}

// margin makes distinct keys pass for repeated ones in under one search in
// 10^12, whatever the width: it is the tail of a Poisson count past twice its mean.
const margin = 24

// exceed reports whether more were seen than twice what chance gives, and so many.
func (c *copies) exceed(more int) bool {
	pairs := uint64(c.buckets * c.shape.Slots * (c.shape.Slots + 1) / 2)
	return c.seen > more && uint64(c.seen-more)*uint64(c.shape.Largest()) > 2*pairs
}

// certain is sure enough to end a search, and likely to word an error.
func (c *copies) certain() bool { return c.exceed(margin) }
func (c *copies) likely() bool  { return c.exceed(min(margin, (c.buckets+c.shape.Slots-1)/2)) }
