// Package report runs the sides of a comparison in turn and prints Markdown
// tables of the results.
package report

import (
	"fmt"
	"math"
	"slices"
)

// Samples is one measurement, taken once in each round.
type Samples []float64

// turns is how many times an entrant runs in one round.
const turns = 4

// Race has the entrants take turns, so that a change in the machine's speed
// falls on all alike. It returns each one's mean for each round.
func Race(rounds int, entrants ...func(turn int) float64) []Samples {
	all := make([]Samples, len(entrants))
	for i := range all {
		all[i] = make(Samples, rounds)
	}
	for turn := range rounds * turns {
		for i, run := range entrants {
			all[i][turn/turns] += run(turn) / turns
		}
	}
	return all
}

// Quantile returns the sample that a share q of them do not exceed.
func (s Samples) Quantile(q float64) float64 {
	return slices.Sorted(slices.Values(s))[int(q*float64(len(s)-1)+0.5)]
}

// Median returns the middle sample.
func (s Samples) Median() float64 { return s.Quantile(0.5) }

// A Ratio is that of two medians, and so follows from the figures beside it.
type Ratio struct {
	Value           float64
	least, greatest float64 // within one round
}

// Over divides s by base.
func (s Samples) Over(base Samples) Ratio {
	if len(s) == 0 || len(base) == 0 {
		return Ratio{}
	}
	rounds := make(Samples, len(s))
	for i := range rounds {
		rounds[i] = s[i] / base[i]
	}
	return Ratio{s.Median() / base.Median(), slices.Min(rounds), slices.Max(rounds)}
}

func (r Ratio) String() string {
	if r == (Ratio{}) {
		return ""
	}
	return fmt.Sprintf("%.2f (%.2f–%.2f)", r.Value, r.least, r.greatest)
}

// String gives the median alone, to three digits or more.
func (s Samples) String() string {
	if len(s) == 0 {
		return ""
	}
	m := s.Median()
	return fmt.Sprintf("%.*f", max(0, 2-int(math.Log10(max(m, 1)))), m)
}

// Spread gives the median with the least and the greatest sample.
func (s Samples) Spread() string { return Ratio{s.Median(), slices.Min(s), slices.Max(s)}.String() }
