// Dedup prints each line of its input the first time it appears, in a fixed
// amount of memory: about two bytes for each line of capacity, however long the
// lines are. For daily use there is cuckoo uniq, which grows and keeps state.
//
// Usage:
//
//	dedup [-capacity n] [-rate r] [-check] [path...]
//
// A path is a file, a folder to search, or "-" for standard input, which is also
// the default. A summary goes to standard error.
//
// No line is ever printed twice. The price of the fixed memory is that a false
// positive drops a line that is new: with the default 16-bit fingerprints, about
// one in 8,500 once the filter is at capacity, and fewer before.
//
// With -check, dedup prints no lines. It gives them to both the filter and an
// exact map, and compares their memory, time and answers.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/cuckoo/cuckoo/examples/internal/flags"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
)

const usage = `usage: dedup [-capacity n] [-rate r] [-check] [path...]

Prints each line of the files, folders or standard input the first time it appears.

`

type config struct {
	capacity amount.Count
	width    filter.Option
	check    bool
	paths    []string
}

func main() {
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status. Failed writes to stderr are ignored throughout,
// since there is nowhere left to report them.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	cfg, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		return 2
	}
	command := dedup
	if cfg.check {
		command = check
	}
	if err := command(cfg, stdin, stdout, stderr); err != nil {
		_, _ = fmt.Fprintln(stderr, "dedup:", err)
		return 1
	}
	return 0
}

// parseFlags explains its own errors on stderr.
func parseFlags(args []string, stderr io.Writer) (cfg config, err error) {
	cfg = config{capacity: 10_000_000, width: filter.WithFingerprintBits(16)}
	set := flag.NewFlagSet("dedup", flag.ContinueOnError)
	set.SetOutput(stderr)
	set.Usage = func() {
		_, _ = io.WriteString(stderr, usage)
		set.PrintDefaults()
	}
	set.Var(&cfg.capacity, "capacity", "make room for `n` distinct lines")
	set.Func("rate", "drop at most a share `r` of new lines, such as 1e-6 (default: 16-bit fingerprints, about 0.00012)", func(s string) error {
		var rate amount.Rate
		err := rate.Set(s)
		cfg.width = filter.WithFalsePositiveRate(float64(rate))
		return err
	})
	set.BoolVar(&cfg.check, "check", false, "print only a comparison with an exact map")
	cfg.paths, err = flags.Parse(set, args)
	return cfg, err
}
