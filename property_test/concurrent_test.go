package property_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func (s setup[T]) makeConcurrent(t fataler, more ...filter.Option) *filter.Concurrent[T, uint32] {
	t.Helper()
	c, err := filter.NewConcurrent[T, uint32](0, s.options(more...)...)
	must(t, err)
	return c
}

func TestConcurrentStateMachine(t *testing.T) {
	forEachKeyType(t, concurrentMachine, concurrentMachine, concurrentMachine)
}

func concurrentMachine[T comparable](t *rapid.T, s setup[T]) {
	auto := drawAutoResize(t)
	stateMachine(t, s, s.makeConcurrent(t, s.drawBuckets(t, 24), auto), auto != nil)
}

func TestConcurrentEqualsFilter(t *testing.T) {
	forEachKeyType(t, concurrentEqualsFilter, concurrentEqualsFilter, concurrentEqualsFilter)
}

func concurrentEqualsFilter[T any](t *rapid.T, s setup[T]) {
	size, auto := s.drawBuckets(t, 200), drawAutoResize(t)
	c, other := s.makeConcurrent(t, size, auto), s.make(t, 0, size, auto)
	// In some layouts a Filter evicts by a walk, which a Concurrent cannot. Their entries are then in different
	// buckets, so beyond the capacity they may refuse different keys.
	if _, custom := s.pairing.(mirrored); !custom && (s.layout.Bits*s.layout.Slots <= 64 || auto != nil) {
		keys := s.keys(0, c.Cap())
		for _, operation := range []int{2, 0, 1} {
			compareStep(t, c, other, operation, keys[operation*len(keys)/8:])
		}
		sameTable(t, c, other, keys)
		c, other = s.makeConcurrent(t, size, auto), s.makeConcurrent(t, size, auto)
	}
	compareBatches(t, s, c, other)
	if s.savable() {
		sameBytes(t, c, other)
	}
}
