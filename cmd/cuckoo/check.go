package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/format"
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
		Short: "Print the lines that are probably in a filter",
		Long: `Print the lines that are probably in a filter. A printed line may be a false
positive. If a line is not printed, its key is certainly not in the filter.
FILTER can be any kind of saved filter with string or []byte keys. If it records
-i or --trim, they are applied.

The exit status is 0 if a line is selected, 1 if none is, and 2 after an error.`,
		Example: `  cuckoo check blocked.cf domains.txt
  cuckoo check -v seen.cf --csv --header -f email people.csv
  sha1sum password.txt | cuckoo check leaked.cf -w -f 1 -i
  echo ads.example | cuckoo check -q blocked.cf && echo blocked`,
		Args: requireArgs(cobra.MinimumNArgs(1), "name the filter"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	f := cmd.Flags()
	f.BoolVarP(&c.invert, "invert-match", "v", false, "select the lines that are not in the filter")
	f.BoolVarP(&c.quiet, "quiet", "q", false, "print nothing, and stop at the first line selected")
	f.BoolVarP(&c.count, "count", "c", false, "print only how many lines are selected")
	c.addFlags(cmd)
	return cmd
}

// checkStdinUsedOnce returns an error if both the filter (path) and the lines (paths)
// would be read from standard input.
func checkStdinUsedOnce(path string, paths []string) error {
	if path == "-" && (len(paths) == 0 || slices.Contains(paths, "-")) {
		return errors.New("standard input cannot supply both the filter and the lines: name a file for one of them")
	}
	return nil
}

func (c *checker) run(path string, paths []string) error {
	if err := checkStdinUsedOnce(path, paths); err != nil {
		return err
	}
	s, err := readHeader(path)
	if err != nil {
		return err
	}
	c.seed = s.Hasher.Seed
	if err := c.labeler.start(&c.keyFlags, path, s.Label, 0, forLookups); err != nil {
		return err
	}
	contains, err := s.openForLookups()
	if err != nil {
		return err
	}

	var found []bool
	selected := 0
	c.printsLines, c.noProgress = !c.quiet && !c.count, c.noProgress || c.quiet
	c.prepare(paths)
	err = c.read(paths, func(b batch) (err error) {
		if found, err = contains(found[:0], b.hashes); err != nil {
			return err
		}
		if err := c.retryMisses(b, found, contains); err != nil {
			return err
		}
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

// A lookup appends to dst whether a filter may contain each key.
type lookup func(dst []bool, keys []uint64) ([]bool, error)

// openForLookups maps a large filter into memory, and loads any other. A loaded filter has the
// advantage that nothing can overwrite it.
func (s savedFilter) openForLookups() (lookup, error) {
	const minMappedBytes = 8 << 20
	if s.Kind == format.KindFilter && s.data == nil && !s.Compressed && s.Shape.Bytes(s.Buckets) >= minMappedBytes {
		return mapFilter(s.path, s.Hasher.Seed)
	}
	f, err := s.load()
	return func(dst []bool, keys []uint64) ([]bool, error) { return f.ContainsBatch(dst, keys), nil }, err
}

// mapFilter returns a lookup that fails, and gives no wrong answer, if the file is overwritten in
// place. The file stays open and mapped until the process ends.
func mapFilter(path string, seed uint64) (lookup, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	opened, err := file.Stat()
	if err != nil {
		return nil, err
	}
	m, err := filter.MapFile[uint64, uint32](path, prehashed(seed))
	return func(dst []bool, keys []uint64) (_ []bool, err error) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // Reading beyond the end of a file that has shrunk is a fault.
		defer func() {
			if now, statErr := file.Stat(); statErr != nil || now.Size() != opened.Size() || !now.ModTime().Equal(opened.ModTime()) {
				_ = recover()
				err = fmt.Errorf("%s was changed while in use: replace it with mv, or with cuckoo's -o", path)
			}
		}()
		return m.ContainsBatch(dst, keys), nil
	}, err
}
