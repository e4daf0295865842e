// Dedup prints each line of its input the first time it appears, in a fixed
// amount of memory: about two bytes for each line of capacity, however long the
// lines are.
//
// Usage:
//
//	dedup [-capacity n] [-rate r] [-check] [path...]
//
// A path is a file, a folder to search, or "-" for standard input, which is also
// the default. Lines are printed as they arrive, so dedup can follow tail -f.
// CRLF, a byte-order mark, UTF-16 and a missing last newline make no difference
// to a line; bytes that are not UTF-8 are kept as they are. A summary goes to
// standard error.
//
// No line is ever printed twice. The price of the fixed memory is that a false
// positive drops a line that is new: with the default 16-bit fingerprints, about
// one in 8,500 once the filter is at capacity, and fewer before. The -rate flag
// sets that share.
//
// With -check, dedup prints no lines. It gives them to both the filter and an
// exact map, and reports the memory and time of each and the lines wrongly
// dropped, beside the number that the filter predicts.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strconv"
)

const usage = `usage: dedup [-capacity n] [-rate r] [-check] [path...]

Prints each line of the files, folders or standard input the first time it appears.

`

type config struct {
	capacity int
	rate     *float64 // nil if not given, so that a rate of 0 is refused rather than ignored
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
func parseFlags(args []string, stderr io.Writer) (config, error) {
	var cfg config
	flags := flag.NewFlagSet("dedup", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		_, _ = io.WriteString(stderr, usage)
		flags.PrintDefaults()
	}
	flags.IntVar(&cfg.capacity, "capacity", 10_000_000, "make room for `n` distinct lines")
	flags.Func("rate", "drop at most a share `r` of new lines, such as 1e-6 (default: 16-bit fingerprints, about 0.00012)",
		func(s string) error {
			rate, err := strconv.ParseFloat(s, 64)
			if err != nil {
				return errors.New("want a number between 0 and 1, such as 0.001")
			}
			cfg.rate = &rate
			return nil
		})
	flags.BoolVar(&cfg.check, "check", false, "print only a comparison with an exact map")
	err := flags.Parse(args)
	cfg.paths = flags.Args()
	return cfg, err
}
