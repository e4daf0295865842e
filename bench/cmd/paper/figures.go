package main

import (
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/chart"
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/pairing"
)

// The figures cover the powers of two that every pairing can have.
const leastPower, mostPower, powerStep = 10, 20, 2

// figures draws Figures 2 and 3, each with a panel for 2 slots and one for 4.
func (r run) figures() error {
	var building, looking []*plot.Plot
	for _, slots := range []int{2, 4} {
		build, look := newPanel(slots, "ns per key", "lower"), newPanel(slots, "million lookups per second", "higher")
		best := bestTimings(slots)
		for i, p := range pairings {
			var builds, looks plotter.XYs
			for power := leastPower; power <= mostPower; power += powerStep {
				t := best[point{p, power}]
				builds = append(builds, plotter.XY{X: float64(power), Y: t.insert})
				looks = append(looks, plotter.XY{X: float64(power), Y: 1000 / t.lookup})
			}
			chart.Curve(build, i, p.Name(), builds, true)
			chart.Curve(look, i, p.Name(), looks, true)
		}
		building, looking = append(building, build), append(looking, look)
	}
	return errors.Join(chart.Save(filepath.Join(r.out, "construction.svg"), 0, building...), chart.Save(filepath.Join(r.out, "lookups.svg"), 0, looking...))
}

func newPanel(slots int, measure, faster string) *plot.Plot {
	p := chart.New(fmt.Sprintf("%d slots (%s is faster)", slots, faster), "buckets", measure)
	var ticks plot.ConstantTicks
	for power := leastPower; power <= mostPower; power += powerStep {
		ticks = append(ticks, plot.Tick{Value: float64(power), Label: report.Power(1 << power)})
	}
	p.X.Tick.Marker = ticks
	return p
}

// A timing is nanoseconds for each key.
type timing struct{ insert, lookup float64 }

type point struct {
	pairing pairing.Pairing
	power   int
}

// bestTimings keeps the best run at each point, as whatever else the machine does
// can only add time. The points alternate, so that no busy period covers all of one's runs.
func bestTimings(slots int) map[point]timing {
	const runs = 10
	best := map[point]timing{}
	for run := range runs {
		log.Printf("figures: %d slots, run %d of %d", slots, run+1, runs)
		for power := leastPower; power <= mostPower; power += powerStep {
			for _, p := range pairings {
				f := newFilter(p, 1<<power, slots, paperWidth)
				f.Reset() // pages the table in
				t := timing{timeFill(f, run), timeLookups(f, run)}
				if old, ok := best[point{p, power}]; ok {
					t = timing{min(t.insert, old.insert), min(t.lookup, old.lookup)}
				}
				best[point{p, power}] = t
			}
		}
	}
	return best
}

func timeLookups(f *cuckoo, run int) float64 {
	ns, _ := keys.Uint64.Time(keys.Absent, firstKey(run), 1<<18, func(chunk []uint64) (found int) {
		for _, key := range chunk {
			if f.Contains(key) {
				found++
			}
		}
		return found
	})
	return ns
}

// timeFill inserts one key at a time, as the paper does, up to the first failure.
func timeFill(f *cuckoo, run int) float64 {
	var spent time.Duration
	for chunk := range keys.Uint64.Chunks(keys.Stored, firstKey(run), untilFull) {
		start := time.Now()
		for _, key := range chunk {
			if f.Insert(key) != nil {
				break
			}
		}
		if spent += time.Since(start); f.Rejected() > 0 {
			break
		}
	}
	return float64(spent) / float64(f.Len())
}
