//go:build !nobuild

package main

import (
	"iter"

	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

func build(chunks iter.Seq[[]uint64], _ int, rate filter.Option) {
	side.Must(filter.Build[uint64, uint16](func(yield func(uint64) bool) {
		for chunk := range chunks {
			for _, key := range chunk {
				if !yield(key) {
					return
				}
			}
		}
	}, rate))
}
