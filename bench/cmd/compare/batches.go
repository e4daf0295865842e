package main

import (
	"math"

	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// inPieces gives work a chunk of keys a few at a time.
func inPieces[K any](size int, work func([]K) int) func([]K) int {
	return func(keys []K) (n int) {
		for ; len(keys) > size; keys = keys[size:] {
			n += work(keys[:size])
		}
		return n + work(keys)
	}
}

// batches compares each batch method with a loop over the same keys.
func (r run) batches() {
	report.Table("Time of a batch relative to a loop (lower is faster), for words in a half-full table", "slots", "keys per batch", "Insert", "InsertUnique", "Contains", "Delete")
	p := chart.New("ContainsBatch compared with a loop over Contains (lower is faster)", "keys per batch", "time relative to the loop")
	p.X.Tick.Marker = chart.Ticks("1", "2", "4", "8", "16", "32", "64", "128", "256", "512", "1024")
	for colour, slots := range r.sizes {
		var curve plotter.XYs
		f, n := side.NewFilter[[]byte](slots), slots/2
		keys.Words.Time(keys.Stored, 0, n, side.Batch(f).Insert)
		loop, dst := side.Single(f), make([]bool, 0, keys.Chunk)
		loop.Lookup = func(keys [][]byte) int { // it too must keep its answers
			found := dst
			for _, key := range keys {
				found = append(found, f.Contains(key))
			}
			return side.Trues(found)
		}
		for _, size := range []int{1, 2, 4, 8, 16, 64, 256, keys.Chunk} {
			var times [2][4]report.Samples
			for round := range r.rounds {
				for i, set := range []side.Set[[]byte]{loop, side.Batch(f)} {
					for op, ns := range timeMethods(set, n, size, 2*round+i) {
						times[i][op] = append(times[i][op], ns)
					}
				}
			}
			row := []any{report.Power(slots), size}
			for op, looped := range times[0] {
				row = append(row, times[1][op].Over(looped))
			}
			report.Row(row...)
			curve = append(curve, plotter.XY{X: math.Log2(float64(size)), Y: times[1][2].Over(times[0][2]).Value})
		}
		chart.Curve(p, colour%chart.Grey, report.Power(slots)+" slots", curve, true)
	}
	chart.Dashed(p, chart.Grey, "the loop", plotter.XYs{{X: 0, Y: 1}, {X: math.Log2(keys.Chunk), Y: 1}})
	r.save("batches.svg", p)
}

// timeMethods leaves set with as many entries as it had.
func timeMethods(set side.Set[[]byte], n, size, turn int) (ns [4]float64) {
	const steps = 16
	count := min(n/4, lookups/steps/4)
	for step := range steps {
		first := (turn*steps + step) * count
		clock := func(order keys.Order, work func([][]byte) int) float64 {
			ns, _ := keys.Words.Time(order, first, count, inPieces(size, work))
			return ns / steps
		}
		ns[0] += clock(keys.Absent, set.Insert)
		ns[2] += clock(keys.HalfHits(n), set.Lookup)
		ns[3] += clock(keys.Absent, set.Delete)
		ns[1] += clock(keys.Absent, set.InsertUnique)
		clock(keys.Absent, set.Delete)
	}
	return ns
}
