// Package inlining uses the filters as a program does. Generic code is compiled in
// the package that instantiates it, so this is where its inlining shows.
package inlining

import "github.com/cuckoo/cuckoo/filter"

// Lookups asks a filter of each kind.
func Lookups(key uint64, f *filter.Filter[uint64, uint16], m *filter.Mapped[uint64, uint16], c *filter.Concurrent[uint64, uint16], e *filter.Expiring[uint64, uint16], g *filter.Growing[uint64]) bool {
	return f.Contains(key) || m.Contains(key) || c.Contains(key) || e.Contains(key) || g.Contains(key)
}
