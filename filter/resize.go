package filter

import (
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Resize changes the filter's capacity, and keeps its keys. It gives each bucket the fewest
// slots, from 2 to 16, that will hold capacity keys. With the default of 4 slots, a filter can
// thus grow to about four times its first capacity, or shrink to about half. The false positive rate
// follows the number of keys: twice the keys, twice the rate. A semi-sorted table that leaves 4
// slots becomes packed. The old table and the new are both in memory during the call.
//
// A capacity below [Filter.Len], or one that needs over 16 slots or more than [WithMaxBytes]
// allows, gets [ErrInvalid], which names the possible range. Shrinking gets [ErrFull] or
// [ErrTooManyCopies] if the stored keys find no room, as when they have many copies. After an
// error nothing has changed.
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
	c.resizing.Lock()
	defer c.resizing.Unlock()
	if s := c.state.Load(); s != nil {
		return s.table.Resize(capacity)
	}
	return fault.ErrZeroValue
}

// Resize changes the filter's capacity and keeps its keys, with the limits and errors of
// [Filter.Resize]. Like [NewExpiring], it adds room for the keys that linger past the TTL. Each
// key expires when it would have. Lookups go on meanwhile. Writers wait while the table is copied.
func (e *Expiring[T, F]) Resize(capacity int) error {
	e.resizing.Lock()
	defer e.resizing.Unlock()
	if s := e.state.Load(); s != nil {
		return s.table.Resize(capacity)
	}
	return fault.ErrZeroValue
}
