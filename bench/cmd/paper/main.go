// Command paper redoes the evaluation of Zhou and Zhang, "A More Space-Efficient
// Implementation of Cuckoo Filter", with this library's four pairings. It prints
// the tables of docs/evaluation.md, draws the figures, and shows its progress on
// standard error. Only the figures depend on the machine: draw them on an idle one.
//
//	go run ./cmd/paper [-out folder] [-large-runs n] [section...]
//
// It exits with status 1 if a result falls short of the paper or the formula.
package main

import (
	"errors"
	"flag"
	"log"
	"os"

	"github.com/cuckoo/cuckoo/bench/internal/report"
)

// A run is the settings that every section shares.
type run struct {
	out       string
	largeRuns int
}

var sections = []report.Section[func(run) error]{
	{Name: "table2", Measure: run.rates},
	{Name: "table3", Measure: run.loads},
	{Name: "table4", Measure: run.buckets},
	{Name: "figures", Measure: run.figures},
	{Name: "bits", Measure: run.bitsPerKey},
	{Name: "space", Measure: run.space},
	{Name: "overfill", Measure: run.overfill},
}

func main() {
	log.SetFlags(log.Ltime)
	var r run
	flag.StringVar(&r.out, "out", ".", "write the SVG files into this `folder`")
	flag.IntVar(&r.largeRuns, "large-runs", 5, "runs of Table 3 past 2^18 buckets; the paper has 25")
	flag.Parse()
	if r.largeRuns < 1 {
		log.Fatalf("-large-runs is %d and must be positive", r.largeRuns)
	}
	chosen := report.Choose(sections, flag.Args())
	err := os.MkdirAll(r.out, 0o777)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range chosen {
		err = errors.Join(err, s.Measure(r))
	}
	if err != nil {
		log.Fatal(err)
	}
}
