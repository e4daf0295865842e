package main

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/pairing"
)

// table2 is the paper's false positive rates, in per cent.
var table2 = []struct {
	width            int
	standard, addSub float64
}{
	{6, 11.341, 11.344}, {8, 2.947, 2.953}, {10, 0.758, 0.763},
	{12, 0.209, 0.204}, {14, 0.0673, 0.0667}, {16, 0.0328, 0.0325},
}

const rateBuckets, rateRuns, rateLookups = 1 << 18, 10, 1_000_000

func (run) rates() (err error) {
	report.Table("Table 2: false positives of a full filter, in per cent",
		withPairings("bits", "paper: standard", "paper: Add/Sub", "formula")...)
	for _, paper := range table2 {
		var cells []any
		var formula float64
		for _, p := range pairings {
			log.Printf("table 2: %d bits, %s", paper.width, p.Name())
			measured, expected := measureRate(p, paper.width)
			cells, formula = append(cells, percent(measured)), formula+expected/float64(len(pairings))
			if deviation := math.Sqrt(expected / (rateRuns * rateLookups)); math.Abs(measured-expected) > 4*deviation {
				err = errors.Join(err, fmt.Errorf("table 2: %s has a rate of %g at %d bits, and the formula %g", p.Name(), measured, paper.width, expected))
			}
		}
		report.Row(append([]any{paper.width, paper.standard, paper.addSub, percent(formula)}, cells...)...)
	}
	return err
}

func percent(share float64) string {
	if share < 0.001 {
		return fmt.Sprintf("%.4f", 100*share)
	}
	return fmt.Sprintf("%.3f", 100*share)
}

// measureRate returns the mean rate, and the formula's at the loads reached.
func measureRate(p pairing.Pairing, width int) (measured, expected float64) {
	f := newFilter(p, rateBuckets, paperSlots, width)
	var answers []bool
	for run := range rateRuns {
		fill(f, run, untilFull)
		for chunk := range keys.Uint64.Chunks(keys.Absent, firstKey(run), rateLookups) {
			answers = f.ContainsBatch(answers[:0], chunk)
			measured += float64(side.Trues(answers)) / (rateRuns * rateLookups)
		}
		expected += f.FalsePositiveRate() / rateRuns
	}
	return measured, expected
}
