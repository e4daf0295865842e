package main

import (
	"errors"
	"fmt"
	"iter"
	"log"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/internal/sizing/overfull"
	"github.com/cuckoo/cuckoo/pairing"
)

// bounds works out the risk of each table, with no trials. Semi-sorting changes
// nothing about where a key may go, so it shares the figures of 4 slots.
func (r run) bounds() (err error) {
	report.Table("Expected overfull sets in a million filters at capacity, in the worst table",
		"layout", "pairing", fmt.Sprintf("up to %d buckets", overfull.Exhaustive), "larger", "worst table")
	for _, l := range r.packedLayouts() {
		for _, p := range pairings {
			log.Printf("bounds: %v, %s", l, p.Name())
			worst, risk := riskiest(l, p, 1, overfull.Exhaustive)
			larger, largerRisk := riskiest(l, p, overfull.Exhaustive+1, sizing.MaxBuckets)
			if largerRisk > risk {
				worst = larger
			}
			report.Row(l, p.Name(), perMillion(risk), perMillion(largerRisk), fmt.Sprintf("%d bits, %d buckets", worst.width, worst.buckets))
			if max(risk, largerRisk) >= promised {
				err = errors.Join(err, fmt.Errorf("%v: the risk is %.2g", worst, max(risk, largerRisk)))
			}
		}
	}
	return err
}

func perMillion(share float64) string { return fmt.Sprintf("%.1f", share*1e6) }

// riskiest returns the table, in a range of sizes, that expects the most overfull sets.
func riskiest(l layout, p pairing.Pairing, least, most uint64) (worst subject, risk float64) {
	for _, width := range []int{4, 5, 6, 7, 8, 9, 10, 12} {
		for m := range bucketCounts(p, least, most) {
			s := subject{l, p, width, m}
			if expected := s.expectedOverfullSets(); expected >= risk {
				worst, risk = s, expected
			}
		}
	}
	return worst, risk
}

// bucketCounts yields every count at first, and then ever fewer. AddSub gets
// fewer still, since each of its buckets has to be looked at.
func bucketCounts(p pairing.Pairing, least, most uint64) iter.Seq[uint64] {
	_, slow := p.(pairing.AddSub)
	return func(yield func(uint64) bool) {
		for m := p.Fit(least); m <= most && yield(m); m = p.Fit(m + 1) {
			switch {
			case slow && m > 2048:
				m *= 16
			case slow && m > 256, m > 4096:
				m += m / 8
			}
		}
	}
}

func (s subject) expectedOverfullSets() float64 {
	// This is the plan that New makes, without the table, which may be vast.
	plan := side.Must(sizing.Solve(sizing.Request{Buckets: s.buckets, Width: s.width, Slots: s.slots, Pairing: s.pairing}))
	table := pairing.Table{Buckets: s.buckets, FingerprintBits: s.width}
	return overfull.Table{Table: table, Pairing: s.pairing, Slots: s.slots, Keys: plan.Capacity}.Expected()
}
