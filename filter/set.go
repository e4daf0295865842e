package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// A Set is what every kind of filter can do, including [Mapped].
type Set[T hashing.Hashable] interface {
	// Contains reports whether key may be in the filter. False is certain, and true may be a false
	// positive.
	Contains(key T) bool
	// ContainsBatch appends to dst, for each key, whether it may be in the filter.
	ContainsBatch(dst []bool, keys []T) []bool
	// Len returns the number of keys stored.
	Len() int
	// Stats returns the filter's length, capacity, size and false positive rate.
	Stats() Stats
}

// ReadAny loads a saved filter of whatever kind it is, with the options and errors of [Read]. The
// result is a *Filter[T, uint32], a *Growing[T], an *Expiring[T, uint32] or a *Rotating[T, uint32].
// A [Concurrent] is saved as a Filter. An option that the saved kind does not accept is an error.
func ReadAny[T hashing.Hashable](r io.Reader, opts ...Option) (Set[T], error) {
	in := format.NewStreamReader(r)
	h, err := in.Header(format.AnyKind)
	if err != nil {
		return nil, err
	}
	var f interface {
		Set[T]
		loadable
	}
	switch h.Kind {
	case format.KindFilter:
		f = new(Filter[T, uint32])
	case format.KindGrowing:
		f = new(Growing[T])
	case format.KindExpiring:
		f = new(Expiring[T, uint32])
	case format.KindRotating:
		f = new(Rotating[T, uint32])
	default:
		return nil, fault.Incompatible("the data is %v", h.Kind)
	}
	if err := readRest(f, in, h, config.FromOptions(opts)); err != nil {
		return nil, err
	}
	return f, nil
}
