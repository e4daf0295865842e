package main

import (
	"fmt"
	"io"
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
	log.Print("bits per key")
	p := chart.New(fmt.Sprintf("Memory at a false positive rate of %g %% (lower is better)", 100*rate), "capacity, in keys", "bits per key")
	for i, curve := range []struct {
		name string
		opt  filter.Option
	}{
		{"classic cuckoo (XOR)", filter.WithPairing(pairing.XOR{})},
		{"this library", nil},
		{"with semi-sorting", filter.WithSemiSorting()},
	} {
		var xys plotter.XYs
		for point := range points + 1 {
			digits := leastDigits + (mostDigits-leastDigits)*float64(point)/points
			plan := side.Must(filter.Constrain(filter.Constraints{Capacity: int(math.Pow(10, digits)), FalsePositiveRate: rate}, curve.opt))
			xys = append(xys, plotter.XY{X: digits - leastDigits, Y: 8 * float64(plan.Bytes) / float64(plan.Capacity)})
		}
		name := curve.name
		if i > 0 {
			name += fmt.Sprintf(": %.1f", xys[points].Y)
		}
		chart.Curve(p, i, name, xys, false)
	}
	bloom := -math.Log2(rate) / math.Ln2
	chart.Curve(p, chart.Black, fmt.Sprintf("optimal Bloom: %.1f", bloom), plotter.XYs{{X: 0, Y: bloom}, {X: mostDigits - leastDigits, Y: bloom}}, false)

	p.X.Tick.Marker = chart.Ticks("1,000", "10,000", "100,000", "1 million", "10 million")
	return chart.Save(filepath.Join(r.out, "bits-per-key.svg"), 10, p)
}

// space draws bits per key against the rate, for a small set and a large one.
func (r run) space() error {
	const digits, steps = 4, 8 // from 10 % to 0.01 %
	log.Print("space")
	var panels []*plot.Plot
	for _, n := range []int{1000, 1_000_000} {
		p := chart.New(map[int]string{1000: "1,000 keys (lower is better)", 1_000_000: "1 million keys (lower is better)"}[n], "false positive rate, decreasing", "bits per key")
		p.X.Tick.Marker = chart.Ticks("10 %", "1 %", "0.1 %", "0.01 %")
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
		compressed := func(rate float64) float64 {
			f := side.Must(filter.New[int, uint32](n, filter.WithFalsePositiveRate(rate)))
			for key := range n {
				side.Must(0, f.Insert(key))
			}
			return 8 * float64(side.Must(f.WriteCompressed(io.Discard))) / float64(n)
		}
		for _, curve := range []struct {
			name   string
			colour int
			bits   func(rate float64) float64
		}{
			{"optimal Bloom filter", chart.Black, func(rate float64) float64 { return -math.Log2(rate) / math.Ln2 }},
			{"the default", chart.Blue, planned(nil)},
			{"semi-sorted", chart.Green, planned(filter.WithSemiSorting())},
			{"semi-sorted, by Build", chart.Red, built},
			{"a compressed file", chart.Orange, compressed},
			{"theoretical minimum", chart.Grey, func(rate float64) float64 { return -math.Log2(rate) }},
		} {
			var xys plotter.XYs
			for step := range (digits-1)*steps + 1 {
				x := float64(step) / steps
				xys = append(xys, plotter.XY{X: x, Y: curve.bits(math.Pow(10, -1-x))})
			}
			if curve.colour == chart.Red { // In a large filter it lies on the curve before it.
				chart.Dashed(p, curve.colour, curve.name, xys)
			} else {
				chart.Curve(p, curve.colour, curve.name, xys, false)
			}
		}
		panels = append(panels, p)
	}
	return chart.Save(filepath.Join(r.out, "space.svg"), 0, panels...)
}
