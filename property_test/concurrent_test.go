package property_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func (s setup[T]) makeConcurrent(t fataler, size filter.Option) *filter.Concurrent[T, uint32] {
	t.Helper()
	c, err := filter.NewConcurrent[T, uint32](0, s.options(size)...)
	must(t, err)
	return c
}

func TestConcurrentStateMachine(t *testing.T) {
	forEachKeyType(t, concurrentMachine, concurrentMachine, concurrentMachine)
}

func concurrentMachine[T comparable](t *rapid.T, s setup[T]) {
	stateMachine(t, s, s.makeConcurrent(t, s.drawBuckets(t, 24)))
}

func TestConcurrentEqualsFilter(t *testing.T) {
	forEachKeyType(t, concurrentEqualsFilter, concurrentEqualsFilter, concurrentEqualsFilter)
}

func concurrentEqualsFilter[T any](t *rapid.T, s setup[T]) {
	size := s.drawBuckets(t, 200)
	c, f := s.makeConcurrent(t, size), s.make(t, 0, size)
	compareBatches(t, s, c, f)
	if s.savable() {
		sameBytes(t, c, f)
	}
}
