package main

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// bitsPerKey draws what Constrain plans for each capacity, beside a Bloom filter.
func (r run) bitsPerKey() error {
	const rate, leastDigits, mostDigits, points = 0.001, 3, 7, 400
	log.Print("bits a key")
	p := newPlot(fmt.Sprintf("Memory at a false positive rate of %g %%", 100*rate), "capacity, in keys", "bits a key")
	for i, curve := range []struct {
		name string
		opt  filter.Option
	}{
		{"XOR", filter.WithPairing(pairing.XOR{})},
		{"any size", nil},
		{"any size, semi-sorted", filter.WithSemiSorting()},
	} {
		var xys plotter.XYs
		for point := range points + 1 {
			digits := leastDigits + (mostDigits-leastDigits)*float64(point)/points
			plan := side.Must(filter.Constrain(filter.Constraints{Capacity: int(math.Pow(10, digits)), FalsePositiveRate: rate}, curve.opt))
			xys = append(xys, plotter.XY{X: digits, Y: 8 * float64(plan.Bytes) / float64(plan.Capacity)})
		}
		addCurve(p, i, curve.name, xys, false)
	}
	bloom := -math.Log2(rate) / math.Ln2
	addCurve(p, 3, "optimal Bloom filter", plotter.XYs{{X: leastDigits, Y: bloom}, {X: mostDigits, Y: bloom}}, false)

	var ticks plot.ConstantTicks
	for digits := leastDigits; digits <= mostDigits; digits++ {
		ticks = append(ticks, plot.Tick{Value: float64(digits), Label: fmt.Sprintf("10^%d", digits)})
	}
	p.X.Tick.Marker = ticks
	return r.save("bits-per-key.svg", 10, p)
}
