package main

import (
	"fmt"
	"log"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// save draws panels, if there is a folder for them.
func (r run) save(name string, panels ...*plot.Plot) {
	if r.out == "" {
		return
	}
	if err := chart.Save(filepath.Join(r.out, name), 0, panels...); err != nil {
		log.Fatal(err)
	}
}

// drawSpeeds plots one time of the sides with 8 bits, given their results at each size.
func (r run) drawSpeeds(name, title string, bySize [][]result, time func(result) report.Samples) {
	p := chart.New(title+" (higher is faster)", "", "throughput relative to seiflotfy")
	sides := []struct {
		name, label string
		colour      int
	}{
		{"seiflotfy", "seiflotfy/cuckoofilter", chart.Grey},
		{"cuckoo-8", "this library, 8 bits", chart.Sky},
		{"cuckoo-8-batch", "the same, in batches", chart.Blue},
		{"split-block-8", "split-block Bloom", chart.Orange},
		{"split-block-8-batch", "split-block, in batches", chart.Red},
		{"bloom", "bits-and-blooms/bloom", chart.Pink},
		{"map", "Go map", chart.Green},
	}
	for place, s := range sides {
		var speeds plotter.Values
		for _, results := range bySize {
			i := slices.IndexFunc(results, func(r result) bool { return r.name == s.name })
			speeds = append(speeds, time(results[0]).Over(time(results[i])).Value)
		}
		chart.Bars(p, s.colour, s.label, speeds, place, len(sides))
	}
	var names []string
	for _, slots := range r.sizes {
		names = append(names, fmt.Sprintf("%.2g million keys", float64(side.Keys(slots))/1e6))
	}
	p.NominalX(names...)
	p.X.Min, p.X.Max = -0.5, float64(len(names))-0.5
	p.Y.Max *= 1.05 // room for the values
	r.save(name, p)
}
