package core

import "github.com/cuckoo/cuckoo/internal/bucket"

// A duplicateCounter tells a table that is full of repeated keys from one that is full of
// distinct keys. It counts how often a search meets the same fingerprint twice in one
// bucket, or on both sides of a move.
type duplicateCounter struct {
	shape      bucket.Shape
	buckets    int // that the search has examined
	duplicates int
}

// certainMargin is how many duplicates beyond twice the expected number it takes to be
// certain. By the tail of the Poisson distribution, distinct keys then pass for repeated
// ones in under one search in 10^12, at any fingerprint width.
const certainMargin = 24

// exceeds reports whether there are more duplicates than margin plus twice the number
// that chance would give.
func (c *duplicateCounter) exceeds(margin int) bool {
	pairs := uint64(c.buckets * c.shape.Slots * (c.shape.Slots + 1) / 2)
	return c.duplicates > margin && uint64(c.duplicates-margin)*uint64(c.shape.MaxFingerprint()) > 2*pairs
}

// certain reports enough duplicates to abort the search.
func (c *duplicateCounter) certain() bool { return c.exceeds(certainMargin) }

// likely is weaker than certain, and only chooses the error message.
func (c *duplicateCounter) likely() bool {
	return c.exceeds(min(certainMargin, (c.buckets+c.shape.Slots-1)/2))
}
