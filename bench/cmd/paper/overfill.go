package main

import (
	"log"
	"path/filepath"

	"github.com/bits-and-blooms/bloom/v3"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// overfill draws the measured false positive rate and the memory of filters that get more keys
// than they were made for.
func (r run) overfill() error {
	const estimate, rate, stepsPerEstimate, probes = 100_000, 0.001, 50, 1_000_000
	log.Print("overfill")
	auto := side.Must(filter.New[[]byte, uint16](estimate, filter.WithFalsePositiveRate(rate), filter.WithAutoResize()))
	fallback := side.Must(filter.New[[]byte, uint16](estimate, filter.WithFalsePositiveRate(rate), filter.WithBloomFallback()))
	growing := side.Must(filter.NewGrowing[[]byte](estimate, rate))
	peer := bloom.NewWithEstimates(estimate, rate)

	const xLabel = "keys ÷ estimate"
	rates, memory := chart.New("False positive rate (lower is better)", xLabel, "percent (log scale)"), chart.New("Memory (lower is better)", xLabel, "bits per key")
	for _, s := range []struct {
		name     string
		colour   int
		insert   func([]byte) error
		contains func([]byte) bool
		bytes    func() int
	}{
		{"Bloom filter", chart.Black, func(key []byte) error { peer.Add(key); return nil }, peer.Test, func() int { return int(peer.Cap() / 8) }},
		{"WithBloomFallback", chart.Red, fallback.Insert, fallback.Contains, fallback.Bytes},
		{"WithAutoResize", chart.Blue, auto.Insert, auto.Contains, auto.Bytes},
		{"Growing", chart.Orange, growing.Insert, growing.Contains, growing.Bytes},
	} {
		var rateCurve, memoryCurve plotter.XYs
		for stored, n := 0, estimate; n <= 4*estimate; stored, n = n, n+estimate/stepsPerEstimate {
			for chunk := range keys.Words.Chunks(keys.Stored, stored, n-stored) {
				for _, key := range chunk {
					if err := s.insert(key); err != nil {
						return err
					}
				}
			}
			x := float64(n) / estimate
			memoryCurve = append(memoryCurve, plotter.XY{X: x, Y: 8 * float64(s.bytes()) / float64(n)})
			if n%(estimate/10) == 0 || n < 6*estimate/5 {
				percent := 100 * shareFound(s.contains, probes)
				if rateCurve = append(rateCurve, plotter.XY{X: x, Y: percent}); n%(estimate/2) == 0 {
					log.Printf("%s, at %g times the estimate: %.2g %%", s.name, x, percent)
				}
			}
		}
		chart.Curve(rates, s.colour, s.name, rateCurve, false)
		chart.Curve(memory, s.colour, s.name, memoryCurve, false)
	}
	chart.LogY(rates, 0.0001, 100)
	memory.Y.Min, memory.Y.Max = 0, 50
	return chart.SaveWithOwnScales(filepath.Join(r.out, "overfill.svg"), rates, memory)
}

// shareFound returns the share of n absent keys that contains reports.
func shareFound(contains func([]byte) bool, n int) float64 {
	var hits side.Hits
	for chunk := range keys.Words.Chunks(keys.Absent, 0, n) {
		for _, key := range chunk {
			hits.If(contains(key))
		}
	}
	return float64(hits.Len()) / float64(n)
}
