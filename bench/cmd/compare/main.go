// Command compare measures this library beside its peers, all in turn in one
// process, and prints the tables of docs/performance.md. Run it on an idle machine.
//
//	go run ./cmd/compare [-rounds n] [-sizes 18,22,26] [-plot file.svg] [section...]
package main

import (
	"flag"
	"fmt"
	"log"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/cuckoo/cuckoo/internal/kernel"
)

// A run is the settings that every section shares.
type run struct {
	rounds int
	sizes  []int // in slots
	plot   string
}

type section struct {
	name    string
	measure func(run)
}

var sections = []section{
	{"peers", run.peers},
	{"headline", run.headline},
	{"limit", run.limit},
	{"pairings", run.pairings},
	{"layouts", run.layouts},
	{"batches", run.batches},
	{"hashing", run.hashing},
	{"load", run.load},
	{"concurrent", run.concurrent},
	{"growing", run.growing},
	{"rotating", run.rotating},
	{"files", run.files},
}

func main() {
	log.SetFlags(0)
	var r run
	flag.IntVar(&r.rounds, "rounds", 5, "how many times each side is measured")
	flag.StringVar(&r.plot, "plot", "", "draw the section peers into this SVG `file`")
	sizes := flag.String("sizes", "18,22,26", "table sizes, as `powers` of two of slots")
	flag.Parse()
	if r.rounds < 1 {
		log.Fatalf("-rounds is %d and must be positive", r.rounds)
	}
	for field := range strings.SplitSeq(*sizes, ",") {
		power, err := strconv.Atoi(field)
		if err != nil || power < 16 || power > 30 {
			log.Fatalf("-sizes has %q: use numbers from 16 to 30", field)
		}
		r.sizes = append(r.sizes, 1<<power)
	}
	chosen := choose(flag.Args())
	fmt.Printf("%s %s/%s, %d CPUs, %v path, %d rounds: median (least–greatest)\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), kernel.Best(), r.rounds)
	for _, s := range chosen {
		s.measure(r)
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
