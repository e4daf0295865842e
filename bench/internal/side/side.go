// Package side puts this library and its peers behind one shape, so that a
// benchmark can give each the same work. Every loop over keys calls its library
// directly: no side pays for an indirect call on each key.
package side

// Load is the share of slots that a benchmark fills.
const Load = 0.94

// Keys returns how many keys fill so many slots.
func Keys(slots int) int { return int(Load * float64(slots)) }

// A Set is one side's empty data structure. Each function works on a chunk of
// keys and returns how many succeeded; it is nil if the side cannot do that.
type Set[K any] struct {
	Insert, InsertUnique, Lookup, Delete func([]K) int

	// Finish builds a static filter from the keys that Insert gathered.
	Finish func()
	// Reset empties the set and leaves its memory paged in.
	Reset func()
}

// A Side makes sets for Keys(slots) keys.
type Side[K any] struct {
	Name string
	New  func(slots int) Set[K]
}

// Hits counts answers as a caller acts on them: with a branch. It is an array so
// that it stays in memory. The compiler would make arithmetic of a plain counter,
// and then nothing would wait for an answer.
type Hits [2]int

// If counts an answer if it is true.
func (h *Hits) If(ok bool) {
	if ok {
		h[0]++
	}
}

// Len returns the count.
func (h *Hits) Len() int { return h[0] }

// Must ends a benchmark that was set up wrongly.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}
