package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
)

// The figures cover the powers of two that every pairing can have.
const leastPower, mostPower, powerStep = 10, 20, 2

// figures draws Figures 2 and 3, each with a panel for 2 slots and one for 4.
func (r run) figures() error {
	var building, looking []*plot.Plot
	for _, slots := range []int{2, 4} {
		build, look := newPanel(slots, "construction time, ns a key"), newPanel(slots, "million lookups a second")
		builds, looks := make([]plotter.XYs, len(pairings)), make([]plotter.XYs, len(pairings))
		for power := leastPower; power <= mostPower; power += powerStep {
			log.Printf("figures: %d slots, 2^%d buckets", slots, power)
			for i, t := range timePairings(1<<power, slots) {
				builds[i] = append(builds[i], plotter.XY{X: float64(power), Y: t.insert})
				looks[i] = append(looks[i], plotter.XY{X: float64(power), Y: 1000 / t.lookup})
			}
		}
		for i, p := range pairings {
			addCurve(build, i, p.Name(), builds[i], true)
			addCurve(look, i, p.Name(), looks[i], true)
		}
		building, looking = append(building, build), append(looking, look)
	}
	return errors.Join(r.save("construction.svg", 0, building...), r.save("lookups.svg", 0, looking...))
}

func newPanel(slots int, measure string) *plot.Plot {
	p := newPlot(fmt.Sprintf("%d slots a bucket", slots), "buckets", measure)
	var ticks plot.ConstantTicks
	for power := leastPower; power <= mostPower; power += powerStep {
		ticks = append(ticks, plot.Tick{Value: float64(power), Label: report.Power(1 << power)})
	}
	p.X.Tick.Marker = ticks
	return p
}

// A timing is nanoseconds for each key.
type timing struct{ insert, lookup float64 }

// timePairings has the pairings take turns, and keeps the best run of each:
// whatever else the machine does can only add time.
func timePairings(buckets, slots int) []timing {
	const runs, lookups = 10, 1 << 18
	best := make([]timing, len(pairings))
	for i := range best {
		best[i] = timing{math.Inf(1), math.Inf(1)}
	}
	for run := range runs {
		for i, p := range pairings {
			f := newFilter(p, buckets, slots, paperWidth)
			f.Reset() // pages the table in
			best[i].insert = min(best[i].insert, timeFill(f, run))
			ns, _ := keys.Uint64.Time(keys.Absent, firstKey(run), lookups, func(chunk []uint64) (found int) {
				for _, key := range chunk {
					if f.Contains(key) {
						found++
					}
				}
				return found
			})
			best[i].lookup = min(best[i].lookup, ns)
		}
	}
	return best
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
