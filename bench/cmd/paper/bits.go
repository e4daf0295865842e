package main

import (
	"fmt"
	"log"
	"math"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// bitsPerKey draws what Constrain plans for each capacity, beside a Bloom filter.
func (r run) bitsPerKey() error {
	const rate, leastDigits, mostDigits, points = 0.001, 3, 7, 400
	log.Print("bits a key")
	p := chart.New(fmt.Sprintf("Memory at a false positive rate of %g %%", 100*rate), "capacity, in keys", "bits a key")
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
		chart.Curve(p, i, curve.name, xys, false)
	}
	bloom := -math.Log2(rate) / math.Ln2
	chart.Curve(p, 3, "optimal Bloom filter", plotter.XYs{{X: leastDigits, Y: bloom}, {X: mostDigits, Y: bloom}}, false)

	var ticks plot.ConstantTicks
	for digits := leastDigits; digits <= mostDigits; digits++ {
		ticks = append(ticks, plot.Tick{Value: float64(digits), Label: fmt.Sprintf("10^%d", digits)})
	}
	p.X.Tick.Marker = ticks
	return chart.Save(filepath.Join(r.out, "bits-per-key.svg"), 10, p)
}

// space draws bits a key against the rate, for a small set and a large one.
func (r run) space() error {
	const digits, steps = 6, 4 // from 10 % to 1 in a million
	log.Print("space")
	var panels []*plot.Plot
	for _, n := range []int{1000, 1_000_000} {
		p := chart.New(map[int]string{1000: "A thousand keys", 1_000_000: "A million keys"}[n], "false positive rate", "bits a key")
		p.X.Tick.Marker = chart.Ticks("1e-1", "1e-2", "1e-3", "1e-4", "1e-5", "1e-6")
		planned := func(opt filter.Option) func(float64) float64 {
			return func(rate float64) float64 {
				return 8 * float64(side.Must(filter.Constrain(filter.Constraints{Capacity: n, FalsePositiveRate: rate}, opt)).Bytes) / float64(n)
			}
		}
		built := func(rate float64) float64 {
			f := side.Must(filter.Build[int, uint32](func(yield func(int) bool) {
				for key := 0; key < n && yield(key); key++ {
				}
			}, filter.WithFalsePositiveRate(rate), filter.WithSemiSorting()))
			return 8 * float64(f.Plan().Bytes) / float64(n)
		}
		for _, curve := range []struct {
			name   string
			colour int
			bits   func(rate float64) float64
		}{
			{"optimal Bloom filter", chart.Black, func(rate float64) float64 { return -math.Log2(rate) / math.Ln2 }},
			{"2 slots", chart.Pink, planned(filter.WithBucketSize(2))},
			{"8 slots", chart.Orange, planned(filter.WithBucketSize(8))},
			{"4 slots, the default", chart.Blue, planned(nil)},
			{"semi-sorted", chart.Green, planned(filter.WithSemiSorting())},
			{"semi-sorted, by Build", chart.Red, built},
			{"lower bound", chart.Grey, func(rate float64) float64 { return -math.Log2(rate) }},
		} {
			var xys plotter.XYs
			for step := range (digits-1)*steps + 1 {
				x := float64(step) / steps
				xys = append(xys, plotter.XY{X: x, Y: curve.bits(math.Pow(10, -1-x))})
			}
			chart.Curve(p, curve.colour, curve.name, xys, false)
		}
		panels = append(panels, p)
	}
	return chart.Save(filepath.Join(r.out, "space.svg"), 0, panels...)
}
