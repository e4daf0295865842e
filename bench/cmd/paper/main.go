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
	"slices"
	"strings"
)

// A run is the settings that every section shares.
type run struct {
	out       string
	largeRuns int
}

type section struct {
	name    string
	measure func(run) error
}

var sections = []section{
	{"table2", run.rates},
	{"table3", run.loads},
	{"table4", run.buckets},
	{"figures", run.figures},
	{"bits", run.bitsPerKey},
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
	chosen := choose(flag.Args())
	err := os.MkdirAll(r.out, 0o777)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range chosen {
		err = errors.Join(err, s.measure(r))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func choose(names []string) (chosen []section) {
	if len(names) == 0 {
		return sections
	}
	var known []string
	for _, s := range sections {
		known = append(known, s.name)
	}
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			log.Fatalf("there is no section %q: use %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, sections[i])
	}
	return chosen
}
