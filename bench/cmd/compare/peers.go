package main

import (
	"fmt"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// lookups is how many keys one turn of lookups takes. Each turn has new ones.
const lookups = 1 << 19

// A result is what one side did at one size. Times are in nanoseconds per key.
type result struct {
	name                         string
	insert, miss, lookup, delete report.Samples
	bitsPerKey, rate             float64
}

// contest has the sides fill a table, look keys up and empty it, taking turns.
//
// A small table is filled many times, with other keys each time, so that the
// branch predictor cannot learn them. A large one is filled once, in pieces. The
// turns are dealt out to the rounds, so each round sees every load.
func contest[K any](rounds, slots int, kind keys.Kind[K], sides ...side.Side[K]) []result {
	fills, pieces := rounds*max(4, 4*lookups/slots), 1
	if slots > 1<<22 {
		fills, pieces = 1, 32*rounds
	}
	piece := side.Keys(slots) / pieces
	n := piece * pieces
	results, sets := make([]result, len(sides)), make([]side.Set[K], len(sides))
	kind.New() // reads its texts before the heap is measured
	for i, s := range sides {
		before := report.Heap()
		sets[i] = s.New(slots)
		if sets[i].Finish != nil {
			kind.Time(keys.Stored, 0, n, sets[i].Insert)
			sets[i].Finish()
			sets[i].Insert = nil
		}
		results[i] = result{name: s.Name, bitsPerKey: 8 * (report.Heap() - before) / float64(n)}
	}
	change := func(samples *report.Samples, work func([]K) int, turn int) {
		if work == nil {
			return
		}
		if *samples == nil {
			*samples = make(report.Samples, rounds)
		}
		ns, _ := kind.Time(keys.Stored, turn*piece, piece, work)
		(*samples)[turn%rounds] += ns * float64(rounds) / float64(fills*pieces)
	}
	for fill := range fills {
		for turn := fill * pieces; turn < (fill+1)*pieces; turn++ {
			for i, set := range sets {
				if turn%pieces == 0 && set.Reset != nil {
					set.Reset()
				}
				change(&results[i].insert, set.Insert, turn)
			}
		}
		if fill == 0 {
			raceLookups(results, sets, rounds, n, kind)
		}
		for turn := fill * pieces; turn < (fill+1)*pieces; turn++ {
			for i, set := range sets {
				change(&results[i].delete, set.Delete, turn)
			}
		}
	}
	return results
}

func raceLookups[K any](results []result, sets []side.Set[K], rounds, n int, kind keys.Kind[K]) {
	var entrants []func(int) float64
	for i, set := range sets {
		_, hits := kind.Time(keys.Absent, 0, 4*lookups, set.Lookup)
		results[i].rate = float64(hits) / (4 * lookups)
		entrants = append(entrants, timeOrder(kind, keys.Absent, set.Lookup), timeLookups(kind, n, set.Lookup))
	}
	all := report.Race(rounds, entrants...)
	for i := range results {
		results[i].miss, results[i].lookup = all[2*i], all[2*i+1]
	}
}

// headline compares this library with every peer, on words. Thirteen bits are
// what a false positive rate of 0.1 % needs.
func (r run) headline() {
	var plotted [][]result
	for _, slots := range r.sizes {
		results := contest(r.rounds, slots, keys.Words, side.Seiflotfy(), side.SeiflotfyMetro(),
			side.Cuckoo[[]byte](8), side.CuckooBatch[[]byte](8), side.SplitBlock(8), side.SplitBlockBatch(8),
			side.Cuckoo[[]byte](13), side.CuckooBatch[[]byte](13), side.SplitBlock(13),
			side.Bloom(), side.FuseBytes(), side.MapOfWords())
		printPeers(slots, keys.Words.Name, results)
		plotted = append(plotted, results)
	}
	r.drawSpeeds("performance.svg", "Lookups of words, half of them hits", plotted, func(r result) report.Samples { return r.lookup })
	r.drawSpeeds("inserts.svg", "Inserts of words, from empty to 94 % full", plotted, func(r result) report.Samples { return r.insert })
}

// kinds repeats the comparison for other types of key.
func (r run) kinds() {
	for _, slots := range r.sizes {
		printPeers(slots, keys.Uint64.Name, contest(r.rounds, slots, keys.Uint64, side.ForIntegers(side.Seiflotfy()),
			side.Cuckoo[uint64](8), side.CuckooBatch[uint64](8), side.SplitBlockIntegers(8), side.FuseIntegers(), side.MapOfIntegers()))
		printPeers(slots, keys.URLs.Name, contest(r.rounds, slots, keys.URLs, side.Seiflotfy(),
			side.Cuckoo[[]byte](8), side.CuckooBatch[[]byte](8), side.SplitBlock(8)))
	}
}

func printPeers(slots int, kind string, results []result) {
	report.Table(fmt.Sprintf("%s slots, %s: ns per key, and throughput relative to seiflotfy (higher is faster)", report.Power(slots), kind),
		"library", "insert", "×", "lookup, no hits", "×", "half hits", "×", "delete", "×", "bits per key", "false positive rate")
	base := results[0]
	for _, r := range results {
		report.Row(r.name, r.insert, base.insert.Over(r.insert), r.miss, base.miss.Over(r.miss), r.lookup, base.lookup.Over(r.lookup),
			r.delete, base.delete.Over(r.delete), fmt.Sprintf("%.1f", r.bitsPerKey), report.Percent(r.rate))
	}
}
