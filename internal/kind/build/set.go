package build

import (
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	chunkHashes = 1 << 10
	// When a set reaches manyHashes, it is split into 2^partBits parts.
	manyHashes, partBits = 1 << 15, 8
)

// A part is some hashes, in chunks so that none is copied as it grows.
type part struct {
	full [][]uint64
	last []uint64
	// compacted is how many full chunks there were when the repeats were last dropped.
	compacted int
}

// add adds a hash to a part, and reports whether it began a new chunk.
func (s *Set) add(p *part, hash uint64) (newChunk bool) {
	newChunk = len(p.last) == chunkHashes
	if newChunk {
		p.full, p.last = append(p.full, p.last), s.newChunk()
	}
	p.last = append(p.last, hash)
	return newChunk
}

func (s *Set) newChunk() (chunk []uint64) {
	if len(s.spare) == 0 {
		return make([]uint64, 0, chunkHashes)
	}
	chunk, s.spare = s.spare[len(s.spare)-1], s.spare[:len(s.spare)-1]
	return chunk[:0]
}

// compact drops a part's repeats, and keeps the order of the rest.
func (s *Set) compact(p *part) {
	chunks := append(p.full, p.last)
	size := 2 << bits.Len(uint(len(chunks)*chunkHashes))
	s.seen = slices.Grow(s.seen[:0], size)[:size]
	dropRepeats(chunks, s.seen)
	*p = part{full: chunks[:0], last: s.newChunk()} // The loop reads each element before it is overwritten.
	for _, chunk := range chunks {
		for _, hash := range chunk {
			s.add(p, hash)
		}
		s.spare = append(s.spare, chunk)
	}
	p.compacted = len(p.full)
}

// A Set gathers hashes in parts, by their top bits. A hash's first bucket rises
// with it, so each part fills one range of buckets.
//
// Its memory follows the distinct hashes, and not the repeats. The first part serves as a sample, and
// is compacted whenever it has grown by a quarter. Any other is compacted when it is 1.5 times as large
// as the first, which never happens if there are no repeats.
type Set struct {
	parts []part
	added int        // up to manyHashes
	spare [][]uint64 // chunks that are not in use
	seen  []uint64   // the working memory of compact
}

// NewSet returns an empty set.
func NewSet() *Set { return &Set{parts: make([]part, 1)} }

// Add adds a hash, which may be a repeat.
func (s *Set) Add(hash uint64) {
	p := &s.parts[hash>>(64-partBits)&uint64(len(s.parts)-1)]
	if newChunk := s.add(p, hash); newChunk && len(s.parts) > 1 {
		s.compactIfLarge(p)
	}
	if s.added < manyHashes {
		if s.added++; s.added == manyHashes {
			s.split()
		}
	}
}

// split deals the hashes of the only part out to many.
func (s *Set) split() {
	all := s.parts[0]
	s.parts = slices.Grow(s.parts, 1<<partBits-1)[:1<<partBits]
	s.parts[0].full = nil
	for i := range s.parts {
		s.parts[i].last = s.newChunk()
	}
	for _, chunk := range append(all.full, all.last) {
		for _, hash := range chunk {
			s.add(&s.parts[hash>>(64-partBits)], hash)
		}
		s.spare = append(s.spare, chunk)
	}
}

// Reset empties the set, and keeps its memory.
func (s *Set) Reset() {
	for i, p := range s.parts {
		s.spare = append(s.spare, p.full...)
		s.parts[i] = part{full: p.full[:0], last: p.last[:0]}
		if i > 0 {
			s.spare, s.parts[i].last = append(s.spare, p.last), nil
		}
	}
	s.parts, s.added = s.parts[:1], 0
}

func (s *Set) compactIfLarge(p *part) {
	limit := max(p.compacted, len(s.parts[0].full)) * 3 / 2
	if p == &s.parts[0] {
		limit = p.compacted * 5 / 4
	}
	if len(p.full) > limit+1 {
		s.compact(p)
	}
}

// distinct returns the chunks of each part without repeats, and how many hashes remain.
func (s *Set) distinct() (parts [][][]uint64, n int) {
	parts = make([][][]uint64, len(s.parts))
	var total atomic.Int64
	held := 0
	for _, p := range s.parts {
		held += len(p.full)*chunkHashes + len(p.last)
	}
	parallel(len(parts), held > 4*manyHashes, func() func(int) {
		seen := make([]uint64, 2<<bits.Len(uint(held/len(parts)*9/8)))
		return func(i int) {
			parts[i] = append(s.parts[i].full, s.parts[i].last)
			left := dropRepeats(parts[i], seen)
			for ; left < 0; left = dropRepeats(parts[i], seen) {
				seen = make([]uint64, 4*len(seen))
			}
			last := len(parts[i]) - 1
			s.parts[i].full, s.parts[i].last = parts[i][:last], parts[i][last]
			total.Add(int64(left))
		}
	})
	return parts, int(total.Load())
}

// parallel does jobs 0 to n-1, on every CPU if useGoroutines is set. Each goroutine
// calls worker once, for the function that does a job.
func parallel(n int, useGoroutines bool, worker func() func(job int)) {
	var next atomic.Int64
	work := func() {
		for do, job := worker(), int(next.Add(1))-1; job < n; job = int(next.Add(1)) - 1 {
			do(job)
		}
	}
	var wg sync.WaitGroup
	for cpu := 1; useGoroutines && cpu < min(n, runtime.GOMAXPROCS(0), maxCPUs); cpu++ {
		wg.Add(1)
		go func() {
			defer wg.Done()
			work()
		}()
	}
	work()
	wg.Wait()
}

// maxCPUs bounds the working memory, which is up to an eighth of a byte per key for each CPU.
const maxCPUs = 32

// dropRepeats works in place, with seen, a power of two long, as a hash table. It
// returns how many hashes remain, or -1 if seen is too small.
func dropRepeats(chunks [][]uint64, seen []uint64) (n int) {
	clear(seen)
	// The multiplier does not affect the result. It keeps an attacker's keys from colliding.
	multiplier, last, sawZero := rand.Uint64()|1, uint64(len(seen)-1), false
	for i, chunk := range chunks {
		if n+len(chunk) > len(seen)*3/4 {
			return -1
		}
		kept := chunk[:0]
		for _, hash := range chunk {
			at := hash * multiplier >> 32 & last
			for seen[at] != 0 && seen[at] != hash {
				at = (at + 1) & last
			}
			if seen[at] != hash || hash == 0 && !sawZero {
				seen[at], kept, sawZero = hash, append(kept, hash), sawZero || hash == 0
			}
		}
		chunks[i], n = kept, n+len(kept)
	}
	return n
}
