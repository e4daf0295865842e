package rotating

import (
	"maps"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/core"
)

// A spill keeps the entries for which a generation had no room, so that an
// insert never fails. With a sound hasher, fewer than one generation in 100,000
// puts any here. It allows one writer.
type spill struct {
	len        atomics.Int64 // lets readers skip the lock when the map is empty
	mu         atomics.RWMutex
	generation map[core.Entry]int
}

func (s *spill) contains(e core.Entry) bool { return s.len.Load() != 0 && s.lookUp(e) }

func (s *spill) lookUp(e core.Entry) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	_, ok := s.generation[e]
	return ok
}

func (s *spill) add(e core.Entry, generation int) {
	s.mu.Lock()
	if s.generation == nil {
		s.generation = map[core.Entry]int{}
	}
	s.generation[e] = generation
	s.mu.Unlock()
	s.len.Store(int64(len(s.generation)))
}

func (s *spill) drop(generation int) {
	s.mu.Lock()
	maps.DeleteFunc(s.generation, func(_ core.Entry, g int) bool { return g == generation })
	s.mu.Unlock()
	s.len.Store(int64(len(s.generation)))
}
