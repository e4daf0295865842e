// Package report runs the sides of a comparison in turn and prints Markdown
// tables of the results.
package report

import (
	"fmt"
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

// Over divides each sample by that of base from the same round.
func (s Samples) Over(base Samples) Samples {
	ratios := make(Samples, min(len(s), len(base)))
	for i := range ratios {
		ratios[i] = s[i] / base[i]
	}
	return ratios
}

// String gives the median alone.
func (s Samples) String() string {
	if len(s) == 0 {
		return ""
	}
	if m := s.Median(); m < 100 {
		return fmt.Sprintf("%.1f", m)
	}
	return fmt.Sprintf("%.0f", s.Median())
}

// Spread gives the median with the least and the greatest sample.
func (s Samples) Spread() string {
	if len(s) == 0 {
		return ""
	}
	return fmt.Sprintf("%.2f (%.2f–%.2f)", s.Median(), slices.Min(s), slices.Max(s))
}
