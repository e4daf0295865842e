// Package copied makes the mistake that go vet must report.
package copied

import "github.com/cuckoo/cuckoo/filter"

func _(f *filter.Filter[int, uint8], c *filter.Concurrent[int, uint8], g *filter.Growing[int], r *filter.Rotating[int, uint8], m *filter.Mapped[int, uint8]) int {
	copyOfFilter, copyOfConcurrent, copyOfGrowing, copyOfRotating, copyOfMapped := *f, *c, *g, *r, *m
	return copyOfFilter.Len() + copyOfConcurrent.Len() + copyOfGrowing.Len() + copyOfRotating.Len() + copyOfMapped.Len()
}
