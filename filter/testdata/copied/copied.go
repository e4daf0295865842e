// Package copied makes the mistake that go vet must report.
package copied

import "github.com/cuckoo/cuckoo/filter"

func _(f *filter.Filter[int, uint8], c *filter.Concurrent[int, uint8], g *filter.Growing[int],
	e *filter.Expiring[int, uint8], r *filter.Rotating[int, uint8], m *filter.Mapped[int, uint8],
) int {
	copyOfFilter, copyOfConcurrent, copyOfGrowing, copyOfExpiring, copyOfRotating, copyOfMapped := *f, *c, *g, *e, *r, *m
	return copyOfFilter.Len() + copyOfConcurrent.Len() + copyOfGrowing.Len() + copyOfExpiring.Len() + copyOfRotating.Len() + copyOfMapped.Len()
}
