package main

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/pairing"
)

// A tally counts filters that did not hold their capacity.
type tally struct{ failed, trials int }

func (t tally) String() string { return fmt.Sprintf("%d in %.3g M", t.failed, float64(t.trials)/1e6) }

// check returns an error if chance cannot explain the failures of filters that
// keep the promise.
func (t tally) check(what fmt.Stringer) error {
	allowed := promised * float64(t.trials)
	if float64(t.failed) > allowed+3*math.Sqrt(allowed)+2 {
		return fmt.Errorf("%v: %d of %d filters failed", what, t.failed, t.trials)
	}
	return nil
}

func (s subject) countFailures(trials int) (count tally, capacity int) {
	t := s.newTrial()
	for ; count.trials < trials; count.trials++ {
		if t.fill(t.Cap()) < t.Cap() {
			count.failed++
		}
	}
	return count, t.Cap()
}

// failures counts directly, in tables small enough to fill millions of times.
func (r run) failures() error { return errors.Join(r.sweep(), r.closeUps()) }

// sweep pools many tables, a few trials each. It would show a table far off the
// promise, and shows the mean over all of them.
func (r run) sweep() (err error) {
	columns := []string{"layout"}
	for _, p := range pairings {
		columns = append(columns, p.Name())
	}
	report.Table("Filters that failed, pooled over widths and sizes", columns...)
	for _, l := range r.layouts() {
		row := []any{l}
		for _, p := range pairings {
			log.Printf("failures: %v, %s", l, p.Name())
			pooled, sweepErr := r.pool(l, p)
			row, err = append(row, pooled), errors.Join(err, sweepErr, pooled.check(l))
		}
		report.Row(row...)
	}
	return err
}

func (r run) pool(l layout, p pairing.Pairing) (pooled tally, err error) {
	for _, width := range []int{4, 5, 6, 7, 8, 16, 32} {
		var last uint64
		// Most of these counts are ones at which AddSub is at its least even.
		for _, m := range []uint64{2, 6, 10, 14, 26, 38, 50, 86, 146} {
			if p.Fit(m) == last {
				continue
			}
			last = p.Fit(m)
			s := subject{l, p, width, last}
			count, _ := s.countFailures(r.trials(25_000))
			pooled = tally{pooled.failed + count.failed, pooled.trials + count.trials}
			err = errors.Join(err, count.check(s))
		}
	}
	return pooled, err
}

// closeUps gives single tables enough trials to show the promise for each: those
// that expect the most overfull sets, and those that only the slack protects.
func (r run) closeUps() (err error) {
	report.Table("Filters that failed, in single tables", "table", "capacity", "expected overfull sets in 1 M", "failed")
	for _, l := range r.packedLayouts() {
		var subjects []subject
		for _, p := range pairings {
			s, _ := riskiest(l, p, 1, uint64(512/l.slots))
			subjects = append(subjects, s)
		}
		for _, s := range append(subjects, subject{l, pairing.OddEven{}, 16, uint64(512/l.slots) &^ 1}) {
			log.Printf("failures: %v", s)
			count, capacity := s.countFailures(r.trials(2_000_000))
			report.Row(s, capacity, perMillion(s.expectedOverfullSets()), count)
			err = errors.Join(err, count.check(s))
		}
	}
	return err
}
