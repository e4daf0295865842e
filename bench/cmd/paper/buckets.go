package main

import (
	"errors"
	"fmt"
	"log"
	"sort"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// table4 is the buckets that the paper needed for so many keys.
var table4 = []struct{ keys, standard, addSub int }{
	{1000, 512, 262}, {15_570, 4096, 4064}, {30_000, 8192, 7876},
	{1 << 16, 1 << 15, 17_162}, {200_000, 1 << 16, 52_614}, {1_000_000, 1 << 19, 264_154},
}

func (run) buckets() (err error) {
	const runs = 5
	report.Table("Table 4: buckets for so many keys, as least that held them / planned by New",
		withPairings("keys", "paper: standard", "paper: Add/Sub")...)
	for i, paper := range table4 {
		row := []any{paper.keys, paper.standard, paper.addSub}
		for _, p := range pairings {
			log.Printf("table 4: %d keys, %s", paper.keys, p.Name())
			planned := side.Must(filter.New[uint64, uint8](paper.keys, filter.WithPairing(p))).Plan().Buckets
			var least report.Samples
			for run := range runs {
				least = append(least, float64(leastBuckets(p, run, paper.keys, planned)))
			}
			row = append(row, fmt.Sprintf("%.0f / %d", least.Median(), planned))

			most := paper.addSub
			if p == (pairing.XOR{}) {
				most = paper.standard
			}
			// The paper's smallest table is too tight to be sure of its keys.
			if i > 0 && planned > most {
				err = errors.Join(err, fmt.Errorf("table 4: %s plans %d buckets for %d keys, and the paper took %d", p.Name(), planned, paper.keys, most))
			}
		}
		report.Row(row...)
	}
	return err
}

// leastBuckets bisects, up to a count that is enough, for one that holds n keys
// while the count before it does not. By luck a still smaller one may hold them.
func leastBuckets(p pairing.Pairing, run, n, enough int) int {
	held := map[int]bool{} // XOR rounds most counts to the same few
	fit := func(extra int) int { return int(p.Fit(uint64(n/paperSlots + extra))) }
	return fit(sort.Search(enough-n/paperSlots, func(extra int) bool {
		m := fit(extra)
		if _, tried := held[m]; !tried {
			held[m] = fill(newFilter(p, m, paperSlots, paperWidth), run, n)
		}
		return held[m]
	}))
}
