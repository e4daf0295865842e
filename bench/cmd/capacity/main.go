// Command capacity tests the promise that New(n) holds n distinct keys in all
// but one of 100,000 filters, and prints the tables of docs/capacity.md. It uses
// one core, and the same flags give the same tables.
//
//	go run ./cmd/capacity [-effort x] [-slots 2,4,8] [bounds] [failures] [margins]
//	go run ./cmd/capacity -huge
//
// It exits with status 1 if the evidence is against the promise.
package main

import (
	"errors"
	"flag"
	"log"
	"math"
	"strconv"
	"strings"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// promised is the share of filters that may fail to hold their capacity.
const promised = 1e-5

// A run is the settings that every section shares.
type run struct {
	effort float64
	slots  []int // the bucket sizes on trial
}

// trials scales a section's usual number of trials.
func (r run) trials(usual int) int { return int(math.Ceil(float64(usual) * r.effort)) }

var sections = map[string]func(run) error{"bounds": run.bounds, "failures": run.failures, "margins": run.margins}

func main() {
	log.SetFlags(log.Ltime)
	var r run
	flag.Float64Var(&r.effort, "effort", 1, "multiplies every number of trials")
	slots := flag.String("slots", "2,3,4,5,6,7,8,9,10,11,12,13,14,15,16", "the bucket sizes to test")
	huge := flag.Bool("huge", false, "only fill and check one filter of more than 2^32 slots; needs 4.4 GB")
	flag.Parse()
	if !(r.effort > 0 && r.effort <= 1000) {
		log.Fatalf("-effort is %g: use more than 0 and at most 1000", r.effort)
	}
	for text := range strings.SplitSeq(*slots, ",") {
		n, err := strconv.Atoi(text)
		if err != nil || n < bucket.MinSlots || n > bucket.MaxSlots {
			log.Fatalf("-slots has %q: use numbers from %d to %d, with commas between them", text, bucket.MinSlots, bucket.MaxSlots)
		}
		r.slots = append(r.slots, n)
	}
	names := flag.Args()
	for _, name := range names {
		if sections[name] == nil {
			log.Fatalf("there is no section %q: use bounds, failures or margins", name)
		}
	}
	var err error
	switch {
	case *huge && len(names) > 0:
		log.Fatal("-huge runs alone: leave out the sections")
	case *huge:
		err = fillAndCheck(hugeCapacity)
	case len(names) == 0:
		names = []string{"bounds", "failures", "margins"}
	}
	for _, name := range names {
		err = errors.Join(err, sections[name](r))
	}
	if err != nil {
		log.Fatal(err)
	}
}
