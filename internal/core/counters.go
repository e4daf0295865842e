package core

import "github.com/cuckoo/cuckoo/internal/atomics"

// Counters is a few counts that many goroutines change. Each is split into shards, and a
// goroutine tends to keep using one, so that it stays in that core's cache.
type Counters struct {
	cells     []atomics.Int64
	perShard  uint32 // a whole number of cache lines
	shardMask uint32
}

// NewCounters returns n counters. The number of shards must be a power of two.
func NewCounters(n, shards int) Counters {
	const perCacheLine = 8
	perShard := (n + perCacheLine - 1) &^ (perCacheLine - 1)
	return Counters{make([]atomics.Int64, shards*perShard), uint32(perShard), uint32(shards - 1)}
}

// Add adds delta to counter i.
func (c *Counters) Add(i int, delta int64) {
	c.cells[int(uint32(atomics.GoroutineHint())&c.shardMask*c.perShard)+i].Add(delta)
}

// Sum returns counter i. It may be off by the changes that are made during the call, and there is no
// limit to those if the caller is descheduled.
//
// So a count on which a decision rests is kept as two counters that only rise: one of additions, and one
// of removals. If the additions are summed first, their difference is never too high.
func (c *Counters) Sum(i int) (sum int64) {
	for ; i < len(c.cells); i += int(c.perShard) {
		sum += c.cells[i].Load()
	}
	return sum
}
