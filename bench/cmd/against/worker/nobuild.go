//go:build nobuild

package main

import (
	"iter"

	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// build is for a commit that has no filter.Build, and must be told the count.
func build(chunks iter.Seq[[]uint64], n int, rate filter.Option) {
	f := side.Must(filter.New[uint64, uint16](n, rate))
	for chunk := range chunks {
		side.Must(f.InsertBatch(chunk))
	}
}
