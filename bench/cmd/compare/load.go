package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// load times inserts one by one as a filter fills, and on until it refuses most.
func (r run) load() {
	const slots, samples = 1 << 22, 10_000
	f, key := side.NewFilter[uint64](slots), uint64(0)
	// sample returns the times of the inserts that were accepted, and of the others.
	sample := func() (accepted, refused report.Samples) {
		for range samples {
			key++
			start := time.Now()
			err := f.Insert(key)
			if ns := float64(time.Since(start)); err == nil {
				accepted = append(accepted, ns)
			} else {
				refused = append(refused, ns)
			}
		}
		return accepted, refused
	}
	clock := report.Race(samples, func(int) float64 { return float64(time.Since(time.Now())) })[0]
	report.Table(fmt.Sprintf("Time of one insert in 2^22 slots, in ns, of which the clock takes %v", clock),
		"load factor", "median", "99.9th percentile", "refused", "median of a refusal")
	var median, slow plotter.XYs
	for _, load := range []float64{0.5, 0.8, 0.9, 0.94, 0.965, 0.975, 0.98, 0.99} {
		for f.LoadFactor() < load-float64(samples)/slots {
			key++
			_ = f.Insert(key) // a refusal only delays the next row
		}
		accepted, refused := sample()
		report.Row(fmt.Sprintf("%.3f", f.LoadFactor()), accepted, accepted.Quantile(0.999), report.Percent(float64(len(refused))/samples), refused)
		if len(refused) == 0 {
			median = append(median, plotter.XY{X: load, Y: math.Log10(accepted.Median()) - 1})
			slow = append(slow, plotter.XY{X: load, Y: math.Log10(accepted.Quantile(0.999)) - 1})
		}
	}
	p := chart.New("Time of one insert as the table fills (lower is faster)", "load factor", "time")
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(chart.RoundTicks), chart.Ticks("10 ns", "100 ns", "1 µs", "10 µs", "100 µs", "1 ms")
	chart.Curve(p, chart.Red, "99.9th percentile", slow, true)
	chart.Curve(p, chart.Blue, "median", median, true)
	r.save("filling.svg", p)
}
