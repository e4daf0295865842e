package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// A server is a kind of filter that goroutines share.
type server[K any] interface {
	ContainsBatch([]bool, []K) []bool
	Reset()
}

func oneByOne[K any](do func(K) bool) func([]K) int {
	return func(keys []K) int {
		var hits side.Hits
		for _, key := range keys {
			hits.If(do(key))
		}
		return hits.Len()
	}
}

// servers returns the operations of each such kind, at a rate of 0.1 %. A single
// insert is by InsertUnique. Each has its own loop of lookups, so that Contains is
// inlined as in a program.
func servers[K any](kind keys.Kind[K], n int) (all []trial) {
	const rate = 0.001
	for name, newSet := range map[string]func() (server[K], side.Set[K]){
		"Concurrent.": func() (server[K], side.Set[K]) {
			f := side.Must(filter.NewConcurrent[K, uint32](n, filter.WithFalsePositiveRate(rate)))
			return f, side.Set[K]{Lookup: func(keys []K) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(f.Contains(key))
				}
				return hits.Len()
			}, Insert: func(keys []K) int { return side.Must(f.InsertBatch(keys)) }, Delete: f.DeleteBatch,
				InsertUnique: oneByOne(func(key K) bool { return side.Must(f.InsertUnique(key)) })}
		},
		"Growing.": func() (server[K], side.Set[K]) {
			f := side.Must(filter.NewGrowing[K](0, rate))
			return f, side.Set[K]{Lookup: func(keys []K) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(f.Contains(key))
				}
				return hits.Len()
			}, Insert: func(keys []K) int { return side.Must(f.InsertBatch(keys)) }, Delete: f.DeleteBatch,
				InsertUnique: oneByOne(func(key K) bool { return side.Must(f.InsertUnique(key)) })}
		},
		"Rotating.": func() (server[K], side.Set[K]) {
			f := side.Must(filter.NewRotating[K, uint32](n, filter.WithFalsePositiveRate(rate)))
			return f, side.Set[K]{Lookup: func(keys []K) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(f.Contains(key))
				}
				return hits.Len()
			}, Insert: func(keys []K) int { f.InsertBatch(keys); return len(keys) }, InsertUnique: oneByOne(f.InsertUnique)}
		},
	} {
		suffix := fmt.Sprintf("/key=%s/n=%d", kind.Name, n)
		single := operations(name, suffix, kind, n, func() side.Set[K] {
			f, set := newSet()
			set.Reset, set.Insert = f.Reset, set.InsertUnique
			return set
		})
		batch := operations(name, "Batch"+suffix, kind, n, func() side.Set[K] {
			f, set := newSet()
			dst := make([]bool, 0, keys.Chunk)
			set.Reset, set.Lookup = f.Reset, func(keys []K) int { return side.Trues(f.ContainsBatch(dst, keys)) }
			return set
		})
		if name == "Rotating." { // which cannot delete
			batch = batch[:3]
		}
		all = slices.Concat(all, single[:3], batch)
	}
	slices.SortStableFunc(all, func(a, b trial) int { return cmp.Compare(a.name[0], b.name[0]) })
	return all
}
