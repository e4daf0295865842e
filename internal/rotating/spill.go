package rotating

import (
	"maps"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A spill keeps the entries for which a generation had no room, so that an
// insert never fails. With a sound hasher, fewer than one generation in 100,000
// puts any here. It allows one writer.
type spill struct {
	len        atomics.Int64 // lets readers pass the lock by
	mu         atomics.RWMutex
	generation map[geometry.Entry]int
}

func (s *spill) holds(e geometry.Entry) bool { return s.len.Load() != 0 && s.lookUp(e) }

func (s *spill) lookUp(e geometry.Entry) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	_, ok := s.generation[e]
	return ok
}

func (s *spill) add(e geometry.Entry, generation int) {
	s.mu.Lock()
	if s.generation == nil {
		s.generation = map[geometry.Entry]int{}
	}
	s.generation[e] = generation
	s.mu.Unlock()
	s.len.Store(int64(len(s.generation)))
}

func (s *spill) drop(generation int) {
	s.mu.Lock()
	maps.DeleteFunc(s.generation, func(_ geometry.Entry, g int) bool { return g == generation })
	s.mu.Unlock()
	s.len.Store(int64(len(s.generation)))
}
