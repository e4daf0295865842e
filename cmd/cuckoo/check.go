package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
)

// A checker holds the flags and the input of the check command.
type checker struct {
	input
	invert, quiet, count bool
}

func newCheckCommand() *cobra.Command {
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
		Args: requireArgs(cobra.MinimumNArgs(1), "name the filter"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	f := cmd.Flags()
	f.BoolVarP(&c.invert, "invert-match", "v", false, "select the lines that it does not hold")
	f.BoolVarP(&c.quiet, "quiet", "q", false, "print nothing, and stop at the first line selected")
	f.BoolVarP(&c.count, "count", "c", false, "print only how many lines are selected")
	c.addFlags(cmd)
	return cmd
}

// checkStdinUsedOnce returns an error if both the filter (path) and the lines (paths)
// would be read from standard input.
func checkStdinUsedOnce(path string, paths []string) error {
	if path == "-" && (len(paths) == 0 || slices.Contains(paths, "-")) {
		return errors.New("standard input cannot give both the filter and the lines: name a file for one")
	}
	return nil
}

func (c *checker) run(path string, paths []string) error {
	if err := checkStdinUsedOnce(path, paths); err != nil {
		return err
	}
	// Read the filter into memory. A memory-mapped file would give wrong answers if it
	// were overwritten in place, for example by cp.
	f, err := loadFilter(path)
	if err != nil {
		return err
	}

	var found []bool
	selected := 0
	c.printsLines, c.noProgress = !c.quiet && !c.count, c.noProgress || c.quiet
	c.prepare(paths)
	err = c.read(paths, func(b batch) error {
		found = f.ContainsBatch(found[:0], b.keys)
		selected += count(found, !c.invert)
		switch {
		case c.printsLines:
			return c.print(b.lines, found, !c.invert)
		case c.quiet && selected > 0:
			return exitStatus(0)
		}
		return nil
	})
	if err == nil && c.count && !c.quiet {
		_, err = fmt.Println(selected)
	}
	if err == nil && selected == 0 {
		return exitNoMatch
	}
	return err
}
