package rotating

import (
	"maps"
	"sync"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A spill keeps the entries for which a generation had no room, so that an
// insert never fails. With a sound hasher, fewer than one generation in 100,000
// puts any here.
type spill struct {
	len        atomic.Int64 // lets readers pass the lock by
	mu         sync.RWMutex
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
	defer s.mu.Unlock()
	if s.generation == nil {
		s.generation = map[geometry.Entry]int{}
	}
	s.generation[e] = generation
	s.len.Store(int64(len(s.generation)))
}

func (s *spill) drop(generation int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.generation, func(_ geometry.Entry, g int) bool { return g == generation })
	s.len.Store(int64(len(s.generation)))
}
