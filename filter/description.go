package filter

import (
	"time"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A description is a filter's hasher and geometry. Their large parts, the bucket layout
// and the default hasher, are shared between filters. A zero filter has the zero description.
type description[T any] struct {
	hasher   *keyhash.Hasher[T]
	geometry *core.Geometry
}

// The compiler can inline an internal function into a user's instance of a filter
// only if this package has inlined it too. These instances make sure of that.
var (
	_ Filter[string, uint8]
	_ Concurrent[string, uint8]
	_ Expiring[string, uint8]
	_ Growing[string]
	_ Mapped[string, uint8]
)

// newDescription resolves the options of a Filter or a Concurrent.
func newDescription[T any](capacity, maxWidth int, opts []Option) (d description[T], err error) {
	c := config.FromOptions(opts)
	resizing, err := c.TakeResizing()
	if err != nil {
		return d, err
	}
	if d.hasher, err = config.Hasher[T](c); err != nil {
		return d, err
	}
	if _, d.geometry, err = c.Size(capacity, maxWidth); err != nil {
		return d, err
	}
	d.geometry, err = config.ApplyResizing(d.geometry, resizing, core.ResizePlanner{})
	return d, err
}

func (d description[T]) cap() int {
	if d.geometry == nil {
		return 0
	}
	return d.geometry.Capacity()
}

func (d description[T]) plan() Plan {
	if d.geometry == nil {
		return Plan{}
	}
	return Plan(sizing.NewPlan(d.geometry.Shape(), d.geometry.Buckets(), uint64(d.geometry.Capacity())))
}

// A sharedTable is the internal type behind a kind of filter that goroutines share.
type sharedTable interface {
	core.HashSet
	Geometry() *core.Geometry
}

// A state is the contents of a filter that goroutines share. Reset and UnmarshalBinary
// replace it atomically. A zero filter has a nil state.
type state[T any, Table sharedTable] struct {
	hasher   *keyhash.Hasher[T]
	locator  *core.Geometry // the table's first geometry, which locates a hash as every later one does
	table    Table
	contains func(T) bool // nil in a Rotating
}

func (s *state[T, Table]) describe() description[T] {
	if s == nil {
		return description[T]{}
	}
	return description[T]{s.hasher, s.table.Geometry()}
}

func (s *state[T, Table]) pipeline() core.Pipeline[T] {
	if s == nil {
		return core.Pipeline[T]{}
	}
	return core.Pipeline[T]{Hasher: s.hasher, Set: s.table}
}

// getOrZero calls get on the table of s. It returns zero for a zero filter.
func getOrZero[T any, Table sharedTable, V int | float64 | time.Duration | Stats](s *state[T, Table], get func(Table) V) (zero V) {
	if s == nil {
		return zero
	}
	return get(s.table)
}
