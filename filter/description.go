package filter

import (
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

// newConfig checks the options of a new filter, and returns them with its hasher.
func newConfig[T any](kind config.Kind, opts []Option) (*config.Config, *keyhash.Hasher[T], error) {
	c, err := config.New(kind, opts)
	if err != nil {
		return nil, nil, err
	}
	hasher, err := config.Hasher[T](c)
	return c, hasher, err
}

// newDescription resolves the options of a Filter or a Concurrent.
func newDescription[T any](kind config.Kind, capacity, maxWidth int, opts []Option) (description[T], error) {
	c, hasher, err := newConfig[T](kind, opts)
	if err != nil {
		return description[T]{}, err
	}
	_, g, err := c.Size(capacity, maxWidth)
	if err == nil {
		g, err = c.ApplySettings(g, core.ResizePlanner{})
	}
	return description[T]{hasher, g}, err
}

func (d description[T]) plan() Plan {
	if d.geometry == nil {
		return Plan{}
	}
	return Plan(sizing.NewPlan(d.geometry.Shape(), d.geometry.Buckets(), uint64(d.geometry.Capacity())))
}
