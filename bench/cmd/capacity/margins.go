package main

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/cuckoo/cuckoo/bench/internal/report"
)

// A margin compares a table's planned load with the loads at first failure.
type margin struct {
	subject
	planned, mean, lowest float64
	tally
}

func (m margin) gap() float64 { return m.lowest - m.planned }

func (s subject) measureMargin(trials int) margin {
	t, slots := s.newTrial(), float64(s.buckets)*float64(s.slots)
	m := margin{subject: s, planned: float64(t.Cap()) / slots, lowest: 1}
	for ; m.trials < trials; m.trials++ {
		held := t.fill(math.MaxInt)
		if held < t.Cap() {
			m.failed++
		}
		m.mean += t.LoadFactor() / float64(trials)
		m.lowest = min(m.lowest, t.LoadFactor())
	}
	return m
}

// margins fills larger tables until they refuse a key, and shows the one that
// came closest to its plan. It gives no standard deviation, which would flatter:
// most runs end at the very load where the search is cut short.
func (r run) margins() (err error) {
	report.Table("Load at first failure, in the table that came closest to its plan",
		"layout", "buckets", "runs of each table", "closest table", "planned", "lowest", "mean", "failed, in all tables")
	for _, l := range r.layouts() {
		for _, buckets := range []int{1 << 9, 1 << 13, 1 << 20} {
			log.Printf("margins: %v, %d buckets", l, buckets)
			trials := r.trials(max(1, 1<<21/(buckets*l.slots)))
			var closest margin
			var all tally
			for _, p := range pairings {
				for _, width := range []int{4, 5, 6, 8, 16} {
					m := subject{l, p, width, uint64(buckets)}.measureMargin(trials)
					if all.trials == 0 || m.gap() < closest.gap() {
						closest = m
					}
					all = tally{all.failed + m.failed, all.trials + m.trials}
				}
			}
			report.Row(l, report.Power(buckets), trials, fmt.Sprintf("%s, %d bits", closest.pairing.Name(), closest.width),
				load(closest.planned), load(closest.lowest), load(closest.mean), all.failed)
			err = errors.Join(err, all.check(closest.subject))
		}
	}
	return err
}

func load(share float64) string { return fmt.Sprintf("%.3f", share) }
