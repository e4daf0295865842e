package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cuckoo/cuckoo/examples/internal/lines"
	"github.com/cuckoo/cuckoo/filter"
)

func build(args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("build", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	path, rate := flags.String("o", "", ""), flags.Float64("rate", 0.0001, "")
	if err := flags.Parse(args); err != nil {
		return fmt.Errorf("%w\n%w", err, errUsage)
	}
	if *path == "" {
		return fmt.Errorf("name the filter's file with -o, before the lists\n%w", errUsage)
	}
	keys, err := readKeys(flags.Args(), stdin, *path)
	if err != nil {
		return err
	}
	warn(stderr, keys)
	// uint32 is only the ceiling: the rate decides how many bits are stored.
	list, err := filter.New[string, uint32](len(keys), filter.WithFalsePositiveRate(*rate), filter.WithSemiSorting())
	if err != nil {
		return err
	}
	if _, err := list.InsertBatch(keys); err != nil {
		return err
	}
	if err := list.SaveFile(*path); err != nil {
		return err
	}
	_, err = fmt.Fprintf(stdout, "%s: %v\n", *path, list.Plan())
	return err
}

// readKeys returns the distinct lines of the lists, which must be known before
// the filter can be sized.
func readKeys(lists []string, stdin io.Reader, output string) (keys []string, err error) {
	target, _ := os.Stat(output) // it need not exist
	err = lines.Walk(lists, stdin, func(name string, r io.Reader) error {
		if source, err := os.Stat(name); err == nil && target != nil && os.SameFile(source, target) {
			return fmt.Errorf("%s is among the lists and would be overwritten: give -o another path", name)
		}
		return lines.NewReader(name, r).Each(func(line []byte) error {
			keys = append(keys, string(line))
			return nil
		})
	})
	slices.Sort(keys)
	return slices.Compact(keys), err
}

// warn points out the usual signs of a list that was exported wrongly.
func warn(stderr io.Writer, keys []string) {
	if len(keys) == 0 {
		_, _ = fmt.Fprintln(stderr, "blocklist: warning: the list is empty, so every key will be clear")
	}
	for _, sign := range []struct {
		fault string
		shows func(key string) bool
	}{
		{"is not UTF-8", func(key string) bool { return !utf8.ValidString(key) }},
		{"holds a CR, which alone ends no line", func(key string) bool { return strings.Contains(key, "\r") }},
		{"begins or ends with a space", func(key string) bool { return strings.Trim(key, " \t") != key }},
	} {
		if i := slices.IndexFunc(keys, sign.shows); i >= 0 {
			_, _ = fmt.Fprintf(stderr, "blocklist: warning: the line %.60q %s; only those very bytes will match it\n", keys[i], sign.fault)
		}
	}
}
