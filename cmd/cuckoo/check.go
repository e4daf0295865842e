package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
)

type checker struct {
	input
	invert, quiet, count bool
}

func newCheck() *cobra.Command {
	c := new(checker)
	cmd := &cobra.Command{
		Use:   "check FILTER [file...]",
		Short: "Print the lines that a filter may hold",
		Long: `Print the lines that a filter may hold. Those that it does not print are
certainly not in it. FILTER may be of any kind, with string or []byte keys.

The exit status is 0 if a line is selected, 1 if none is, and 2 after an error.`,
		Example: `  cuckoo check blocked.cf visits.txt
  cuckoo check -v seen.cf --field 3 --delimiter , orders.csv
  echo "$host" | cuckoo check -q blocked.cf && echo blocked`,
		Args: needs(cobra.MinimumNArgs(1), "name the filter"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	f := cmd.Flags()
	f.BoolVarP(&c.invert, "invert-match", "v", false, "select the lines that it does not hold")
	f.BoolVarP(&c.quiet, "quiet", "q", false, "print nothing, and stop at the first line selected")
	f.BoolVarP(&c.count, "count", "c", false, "print only how many lines are selected")
	c.addFlags(cmd)
	return cmd
}

// oneStdin refuses to take both a filter and lines from standard input.
func oneStdin(path string, paths []string) error {
	if path == "-" && (len(paths) == 0 || slices.Contains(paths, "-")) {
		return errors.New("standard input cannot give both the filter and the lines: name a file for one")
	}
	return nil
}

func (c *checker) run(path string, paths []string) error {
	if err := oneStdin(path, paths); err != nil {
		return err
	}
	f, err := load(path) // A mapped file would give wrong answers once cp had refreshed it.
	if err != nil {
		return err
	}

	var found []bool
	selected := 0
	c.prints, c.noProgress = !c.quiet && !c.count, c.noProgress || c.quiet
	c.prepare(paths)
	err = c.read(paths, func(b batch) error {
		found = f.ContainsBatch(found[:0], b.keys)
		switch selected += count(found, !c.invert); {
		case c.prints:
			return c.print(b.lines, found, !c.invert)
		case c.quiet && selected > 0:
			return status(0)
		}
		return nil
	})
	if err == nil && c.count && !c.quiet {
		_, err = fmt.Println(selected)
	}
	if err == nil && selected == 0 {
		return noMatch
	}
	return err
}
