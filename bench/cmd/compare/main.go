// Command compare measures this library and its peers, which alternate in one
// process, and prints the tables of docs/performance.md. Run it on an idle machine.
//
//	go run ./cmd/compare [-rounds n] [-sizes 18,22,26] [-capacities 250000,16000000] [-out folder] [section...]
package main

import (
	"flag"
	"fmt"
	"log"
	"runtime"
	"strconv"
	"strings"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// A run is the settings that every section shares.
type run struct {
	rounds     int
	sizes      []int // in slots
	capacities []int // in keys, of the shared filters
	out        string
}

var sections = []report.Section[func(run)]{
	{Name: "headline", Measure: run.headline},
	{Name: "kinds", Measure: run.kinds},
	{Name: "limit", Measure: run.limit},
	{Name: "pairings", Measure: run.pairings},
	{Name: "layouts", Measure: run.layouts},
	{Name: "batches", Measure: run.batches},
	{Name: "bulk", Measure: run.bulk},
	{Name: "fallback", Measure: run.fallback},
	{Name: "hashing", Measure: run.hashing},
	{Name: "load", Measure: run.load},
	{Name: "shared", Measure: run.shared},
	{Name: "misses", Measure: run.misses},
	{Name: "concurrent", Measure: run.concurrent},
	{Name: "growing", Measure: run.growing},
	{Name: "rotating", Measure: run.rotating},
	{Name: "expiring", Measure: run.expiring},
	{Name: "ttls", Measure: run.shortTTLs},
	{Name: "resized", Measure: run.resizedLookups},
	{Name: "autoresize", Measure: run.autoResize},
	{Name: "pauses", Measure: run.resizePauses},
	{Name: "small", Measure: run.small},
	{Name: "files", Measure: run.files},
	{Name: "sending", Measure: run.sending},
}

func main() {
	log.SetFlags(0)
	var r run
	flag.IntVar(&r.rounds, "rounds", 5, "how many times each side is measured")
	flag.StringVar(&r.out, "out", "", "draw the plots into this `folder`")
	sizes := flag.String("sizes", "18,22,26", "table sizes, as `powers` of two of slots")
	capacities := flag.String("capacities", "250000,16000000", "capacities in the sections bulk, fallback, shared, resized, autoresize and sending, as numbers of `keys`")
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
	for field := range strings.SplitSeq(*capacities, ",") {
		capacity, err := strconv.Atoi(field)
		if err != nil || capacity < 1000 {
			log.Fatalf("-capacities has %q: use numbers of at least 1000", field)
		}
		r.capacities = append(r.capacities, capacity)
	}
	chosen := report.Choose(sections, flag.Args())
	fmt.Printf("%s %s/%s, %d CPUs, %v code, medians of %d rounds; in brackets, the lowest and highest ratio within a round\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), simd.Best(), r.rounds)
	for _, s := range chosen {
		s.Measure(r)
	}
}
