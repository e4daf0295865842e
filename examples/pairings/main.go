// Pairings puts the same keys in a filter under each pairing, and prints what
// each costs.
//
//	pairings [-n keys]
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"text/tabwriter"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

func main() {
	log.SetFlags(0)
	n := flag.Int("n", 1_100_000, "number of `keys`")
	flag.Parse()
	if err := compare(os.Stdout, *n); err != nil {
		log.Fatal("pairings: ", err)
	}
}

func compare(w io.Writer, n int) error {
	if n < 1 {
		return errors.New("-n must be at least 1")
	}
	rows := "pairing\tbuckets\tbytes\tbits/key\tload\texpected rate\tmeasured rate\t\n"
	for _, p := range []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}} {
		f, err := filter.New[int, uint8](n, filter.WithPairing(p))
		if err != nil {
			return err
		}
		for key := range n {
			if err := f.Insert(key); err != nil {
				return err
			}
		}
		plan := f.Plan()
		rows += fmt.Sprintf("%s\t%d\t%d\t%.2f\t%.3f\t%.2f%%\t%.2f%%\t\n", p.Name(), plan.Buckets, plan.Bytes,
			8*float64(plan.Bytes)/float64(n), f.LoadFactor(), 100*f.FalsePositiveRate(), 100*measureRate(f))
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	if _, err := io.WriteString(table, rows); err != nil {
		return err
	}
	return table.Flush()
}

// measureRate looks up negative keys, none of which was inserted.
func measureRate(f *filter.Filter[int, uint8]) float64 {
	const trials = 500_000
	positives := 0
	for key := range trials {
		if f.Contains(-1 - key) {
			positives++
		}
	}
	return float64(positives) / trials
}
