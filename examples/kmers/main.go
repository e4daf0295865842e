// Kmers counts the k-mers that occur at least twice in DNA sequences.
//
// Usage:
//
//	kmers [-k 31] [-rate 0.02] [-capacity n] file...
//
// Most distinct k-mers in a set of reads come from sequencing errors and occur
// once. A cuckoo filter absorbs those, at a little over a byte each, and only a
// k-mer that the filter has seen before gets an entry in a map.
//
// # Input
//
// A file is FASTA or FASTQ, compressed or not, in either letter case, wrapped or not, with lines of
// any length. A folder means all the files in it. With "-" or no file, it reads standard input. A
// malformed record is an error that gives its line.
//
// K-mers are taken from the forward strand only. They run across the lines of a
// record, never from one record into the next. U is read as T. A k-mer is skipped
// if it holds N, another IUPAC ambiguity code, X, "-" or ".".
//
// # Output
//
// Each line is KMER<TAB>count, in alphabetical order. A summary goes to standard
// error. After an error nothing is printed, since every count could be short.
//
// No repeated k-mer is missed and no count is too low, but a count can be one too high: a false
// positive makes the first occurrence of a k-mer look like its second. So some k-mers that are
// printed with a count of 2 occur only once. The flag -rate limits the share of distinct k-mers
// that are affected, and the share is lower while the filter is below -capacity; the summary
// estimates how many.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/cuckoo/cuckoo/examples/internal/flags"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
)

const usage = `usage: kmers [-k 31] [-rate 0.02] [-capacity n] file...

Prints KMER<TAB>count for the k-mers seen at least twice in FASTA or FASTQ files,
compressed or not, or in standard input. A false positive makes a count one too high.

`

// defaultCapacity suits a sequencing run of a microbial genome, and takes about
// 120 MB at the default rate. It does not follow the size of the files, so that
// the same reads give the same output compressed, plain or piped.
const defaultCapacity = 100_000_000

type config struct {
	k        int
	rate     float64
	capacity int
	paths    []string
}

func main() {
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status. Failed writes to stderr are ignored throughout,
// since there is nowhere left to report them.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	cfg := config{rate: 0.02, capacity: defaultCapacity}
	set := flag.NewFlagSet("kmers", flag.ContinueOnError)
	set.SetOutput(stderr)
	set.Usage = func() {
		_, _ = io.WriteString(stderr, usage)
		set.PrintDefaults()
	}
	set.IntVar(&cfg.k, "k", 31, fmt.Sprintf("`bases` in a k-mer, from 1 to %d", maxK))
	set.Var((*amount.Rate)(&cfg.rate), "rate", "count at most this `share` of the distinct k-mers one too high")
	set.Var((*amount.Count)(&cfg.capacity), "capacity", "make room for `n` distinct k-mers")
	var err error
	if cfg.paths, err = flags.Parse(set, args); errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		return 2
	}

	switch {
	case cfg.k < 1 || cfg.k > maxK:
		err = fmt.Errorf("cannot count k-mers of %d bases; use a -k from 1 to %d", cfg.k, maxK)
	case cfg.k <= basesPerWord:
		err = count[[1]uint64](cfg, stdin, stdout, stderr)
	case cfg.k <= 2*basesPerWord:
		err = count[[2]uint64](cfg, stdin, stdout, stderr)
	case cfg.k <= 4*basesPerWord:
		err = count[[4]uint64](cfg, stdin, stdout, stderr)
	default:
		err = count[[8]uint64](cfg, stdin, stdout, stderr)
	}
	if err != nil {
		_, _ = fmt.Fprintln(stderr, "kmers:", err)
		return 1
	}
	return 0
}
