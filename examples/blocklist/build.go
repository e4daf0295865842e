package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cuckoo/cuckoo/examples/internal/flags"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

func build(args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	warn := func(what string) { _, _ = fmt.Fprintln(stderr, "blocklist: warning:", what) }
	format, rate := lines.Format{Warn: func(err *lines.Error) { warn(err.Error()) }}, amount.Rate(0.0001)
	set := flag.NewFlagSet("build", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	path := set.String("o", "", "")
	set.Var(&rate, "rate", "")
	set.Func("encoding", "", format.SetEncoding)
	lists, err := flags.Parse(set, args)
	if err != nil {
		return fmt.Errorf("%w\n%w", err, errUsage)
	}
	if *path == "" {
		return fmt.Errorf("name the filter's file with -o\n%w", errUsage)
	}

	old, _ := os.Stat(*path) // It need not exist.
	keys, err := readKeys(lists, stdin, format, old)
	switch spaced := slices.IndexFunc(keys, func(key string) bool { return strings.Trim(key, " \t") != key }); {
	case err != nil:
		return err
	case len(keys) == 0 && old != nil && old.Size() > 0:
		return errors.New("the list is empty, so " + *path + " is left as it was")
	case len(keys) == 0:
		warn("the list is empty, so every key will be clear")
	case spaced >= 0:
		warn(fmt.Sprintf("the line %.60q begins or ends with a space; it will match only a key with the same space", keys[spaced]))
	}

	// uint32 is only the ceiling: the rate decides how many bits are stored.
	list, err := filter.New[string, uint32](len(keys), filter.WithFalsePositiveRate(float64(rate)), filter.WithSemiSorting())
	if err != nil {
		return err
	}
	if _, err := list.InsertBatch(keys); err != nil {
		return err
	}
	if *path == "-" {
		_, err = list.WriteTo(stdout)
	} else if err = list.SaveFile(*path); err == nil {
		_, err = fmt.Fprintf(stdout, "%s: %v\n", *path, list.Plan())
	}
	return err
}

// readKeys returns the distinct lines of the lists, sorted. None of the lists may be the file output.
func readKeys(lists []string, stdin io.Reader, format lines.Format, output os.FileInfo) (keys []string, err error) {
	err = lines.Walk(lists, stdin, func(name string, r io.Reader) error {
		if lines.IsSameFile(r, output) {
			return fmt.Errorf("%s is among the lists and would be overwritten: give -o another path", name)
		}
		in := lines.NewReader(name, r)
		in.Format = format
		return in.Each(func(line []byte) error {
			keys = append(keys, string(line))
			return nil
		})
	})
	slices.Sort(keys)
	return slices.Compact(keys), err
}
