package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/format"
)

// writerTo adapts a function to io.WriterTo.
type writerTo func(io.Writer) (int64, error)

func (write writerTo) WriteTo(w io.Writer) (int64, error) { return write(w) }

var errNoDiffs = errors.New("a Growing, Expiring or Rotating filter, such as a uniq --state file, has no diffs")

func loadForDiff(path string) (*fixedFilter, error) {
	s, err := readHeader(path)
	if err != nil {
		return nil, err
	}
	if s.Kind != format.KindFilter {
		return nil, withPath(path, errNoDiffs)
	}
	f, err := s.load()
	if err != nil {
		return nil, err
	}
	return f.(*fixedFilter), nil
}

// isDiff reports whether the file at path starts with the header of a diff.
func isDiff(path string) bool {
	f, err := openFilterFile(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // The file was only read.
	_, err = format.NewStreamReader(f).Header(format.KindDiff)
	return err == nil
}

func newDiffCommand() *cobra.Command {
	var output outputFlags
	cmd := &cobra.Command{
		Use:   "diff OLD NEW -o FILE",
		Short: "Write the changes from one saved filter to another",
		Long: `Write the changes that turn the filter OLD into NEW, for cuckoo patch. Both must
have been built with the same --capacity, --rate and --semi-sorted, or NEW must
have been made from OLD by add, delete or merge.`,
		Example: `  cuckoo diff monday.cf tuesday.cf -o tuesday.diff`,
		Args:    requireArgs(cobra.ExactArgs(2), "name the old filter and the new one"),
	}
	output.addFlags(cmd, "save the diff in this `file`, or - for standard output")
	cmd.Flags().Lookup("force").Usage = "let -o replace a file that is not a diff"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if output.outputPath == "" {
			return usageError(cmd, errors.New("name the diff's file with -o"))
		}
		if err := checkStdinUsedOnce(args[0], args[1:]); err != nil {
			return err
		}
		dest, err := lockDestination(output.outputPath)
		if err != nil {
			return err
		}
		defer dest.release()
		if dest.hasData() && !output.force && !isDiff(dest.path) {
			return fmt.Errorf("%s is not a diff, and -o would replace it: name another file, or add --force", dest.path)
		}
		base, err := loadForDiff(args[0])
		if err != nil {
			return err
		}
		result, err := loadForDiff(args[1])
		if err != nil {
			return err
		}
		err = dest.write(writerTo(func(w io.Writer) (int64, error) { return result.WriteDiff(w, base) }))
		if errors.Is(err, filter.ErrIncompatible) && !base.Stats().Bloom && !result.Stats().Bloom {
			return fmt.Errorf("%w; build both with the same --capacity, --rate and --semi-sorted", err)
		}
		return err
	}
	return cmd
}

func newPatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "patch FILTER DIFF...",
		Short: "Apply the changes that cuckoo diff wrote",
		Long: `Apply diffs to a saved filter, in order. If one of them is damaged, is for another
filter or has been applied already, the file is unchanged.`,
		Example: `  cuckoo patch blocked.cf tuesday.diff wednesday.diff`,
		Args:    requireArgs(cobra.MinimumNArgs(2), "name the filter and at least one diff"),
	}
	return modifyCommand(cmd, func(s savedFilter, f anyFilter, paths []string) error {
		fixed, ok := f.(*fixedFilter)
		if !ok {
			return withPath(s.path, errNoDiffs)
		}
		for _, path := range paths {
			if err := applyDiffs(fixed, path); err != nil {
				return err
			}
		}
		return nil
	})
}

// applyDiffs applies each of the diffs in a file.
func applyDiffs(f *fixedFilter, path string) error {
	file, err := openFilterFile(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // The file was only read.
	for in := bufio.NewReader(file); ; {
		if err := f.ApplyDiff(in); errors.Is(err, io.EOF) {
			return withPath(path, errors.New("it is empty, so it is not a diff"))
		} else if err != nil && path != "-" && beginsAsFilter(path) && !isDiff(path) && errors.Is(err, filter.ErrIncompatible) {
			return withPath(path, errors.New("it is a filter, not a diff; cuckoo diff makes one"))
		} else if err != nil {
			return withPath(path, err)
		}
		if _, err := in.Peek(1); err == io.EOF {
			return nil
		}
	}
}
