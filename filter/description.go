package filter

import (
	"time"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A description is the immutable part of a filter. Its large parts, the bucket layout
// and the default hasher, are shared between filters. A zero filter has a nil description.
type description[T any] struct {
	hasher   *keyhash.Hasher[T]
	geometry *core.Geometry
	capacity int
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

// newDescription resolves the options of a filter that is one table.
func newDescription[T any](capacity, maxWidth int, opts []Option) (*description[T], error) {
	c := config.FromOptions(opts)
	hasher, err := config.Hasher[T](c)
	if err != nil {
		return nil, err
	}
	plan, g, err := c.Size(capacity, maxWidth)
	return &description[T]{hasher, g, plan.Capacity}, err
}

func (d *description[T]) cap() int {
	if d == nil {
		return 0
	}
	return d.capacity
}

func (d *description[T]) plan() Plan {
	if d == nil {
		return Plan{}
	}
	return Plan(sizing.NewPlan(d.geometry.Shape(), d.geometry.Buckets(), uint64(d.capacity)))
}

// A state is the contents of a filter that goroutines share. Reset and UnmarshalBinary
// replace it atomically. A zero filter has a nil state.
type state[T any, Table core.HashSet] struct {
	*description[T]
	table    Table
	contains func(T) bool // nil in a Rotating
}

func (s *state[T, Table]) describe() *description[T] {
	if s == nil {
		return nil
	}
	return s.description
}

func (s *state[T, Table]) pipeline() core.Pipeline[T] {
	if s == nil {
		return core.Pipeline[T]{}
	}
	return core.Pipeline[T]{Hasher: s.hasher, Set: s.table}
}

// getOrZero calls get on the table of s. It returns zero for a zero filter.
func getOrZero[T any, Table core.HashSet, V int | float64 | time.Duration | Stats](s *state[T, Table], get func(Table) V) (zero V) {
	if s == nil {
		return zero
	}
	return get(s.table)
}
