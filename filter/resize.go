package filter

import (
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
)

// Resize changes the filter's capacity and keeps its keys. It gives each bucket the fewest slots,
// from 2 to 16, that will hold capacity keys. So a filter that started with the default of 4 slots
// can grow to about four times its original capacity, or shrink to about half. The false positive
// rate is proportional to the number of keys stored. A semi-sorted table stays semi-sorted only
// while it has 4 slots per bucket. The old table and the new one are both in memory during the
// call.
//
// Resize returns [ErrInvalid] if capacity is less than [Filter.Len], or needs more than 16 slots or
// more memory than [WithMaxBytes] allows. The message gives the possible range. Shrinking returns
// [ErrFull] or [ErrTooManyCopies] if the stored keys do not fit, which can happen if they have many
// copies. A filter that has become a Bloom filter gets ErrInvalid. After an error, the filter is unchanged.
func (f *Filter[T, F]) Resize(capacity int) error {
	if f.table.Hasher == nil {
		return fault.ErrZeroValue
	}
	defer f.table.UpdateLookup(f.table.Geometry())
	return f.table.Resize(capacity)
}

// Resize changes the filter's capacity and keeps its keys, with the limits and errors of
// [Filter.Resize]. Lookups go on meanwhile. Writers wait while the table is copied.
func (c *Concurrent[T, F]) Resize(capacity int) error {
	return c.resize((*core.ConcurrentTable).Resize, capacity)
}

// Resize changes the filter's capacity and keeps its keys, with the limits and errors of
// [Filter.Resize]. Like [NewExpiring], it adds room for keys that are just past their TTL. It does
// not change when any key expires. Lookups go on meanwhile. Writers wait while the table is copied.
func (e *Expiring[T, F]) Resize(capacity int) error {
	return e.resize((*expiring.Table).Resize, capacity)
}
