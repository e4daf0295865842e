package main

import (
	"errors"
	"fmt"
	"log"

	"github.com/cuckoo/cuckoo/bench/internal/report"
)

// table3 is the paper's loads at first failure. Zero is a size that the
// standard filter cannot have.
var table3 = []struct {
	buckets          int
	standard, addSub float64
}{
	{1 << 10, 0.976, 0.973}, {1536, 0, 0.972}, {1 << 12, 0.968, 0.965}, {6144, 0, 0.967},
	{1 << 14, 0.962, 0.959}, {40_000, 0, 0.958}, {1 << 16, 0.955, 0.956}, {142_856, 0, 0.954},
	{1 << 18, 0.950, 0.951}, {323_072, 0, 0.949}, {1 << 19, 0.949, 0.951}, {1_000_000, 0, 0.948},
	{1 << 20, 0.947, 0.947}, {2_000_000, 0, 0.945}, {1 << 21, 0.943, 0.943},
}

// leastLoad is what this library means to reach at every size.
const leastLoad = 0.97

func (r run) loads() (err error) {
	report.Table("Table 3: mean load at first failure", withPairings("buckets", "runs", "paper: standard", "paper: Add/Sub")...)
	for _, paper := range table3 {
		runs := 25
		if paper.buckets > 1<<18 {
			runs = r.largeRuns
		}
		row := []any{paper.buckets, runs, load(paper.standard), load(paper.addSub)}
		for _, p := range pairings {
			if p.Fit(uint64(paper.buckets)) != uint64(paper.buckets) {
				row = append(row, load(0))
				continue
			}
			log.Printf("table 3: %d buckets, %s", paper.buckets, p.Name())
			f, mean := newFilter(p, paper.buckets, paperSlots, paperWidth), 0.0
			for run := range runs {
				fill(f, run, untilFull)
				mean += f.LoadFactor() / float64(runs)
			}
			row = append(row, load(mean))
			if want := max(leastLoad, paper.standard, paper.addSub); mean < want {
				err = errors.Join(err, fmt.Errorf("table 3: %s reaches %.4f in %d buckets, not %v", p.Name(), mean, paper.buckets, want))
			}
		}
		report.Row(row...)
	}
	return err
}

func load(share float64) string {
	if share == 0 {
		return "–"
	}
	return fmt.Sprintf("%.3f", share)
}
