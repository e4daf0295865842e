package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
)

// writerTo adapts a function to io.WriterTo.
type writerTo func(io.Writer) (int64, error)

func (write writerTo) WriteTo(w io.Writer) (int64, error) { return write(w) }

var errNoDiffs = errors.New("a Growing, Expiring or Rotating filter, such as a uniq --state file, has no diffs")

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
		old, base, err := loadFixed(args[0], errNoDiffs)
		if err != nil {
			return err
		}
		next, result, err := loadFixed(args[1], errNoDiffs)
		if err != nil {
			return err
		}
		err = dest.write(writerTo(func(w io.Writer) (int64, error) { return result.WriteDiff(w, base) }))
		if errors.Is(err, filter.ErrIncompatible) && !base.Stats().Bloom && !result.Stats().Bloom {
			if core.LabelDifference(old.Label, next.Label) != "" {
				return errors.New("the keys of the two filters were made in different ways: build both with the same -i, --trim and order of columns")
			}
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
	return modifyCommand(cmd, func(s savedFilter, f anyFilter, paths []string) (label string, err error) {
		fixed, ok := f.(*fixedFilter)
		if !ok {
			return "", withPath(s.path, errNoDiffs)
		}
		for _, path := range paths {
			if label, err = applyDiffs(fixed, path); err != nil {
				return "", withPath(path, err)
			}
		}
		if isForeign(s.Label) || isForeign(label) {
			return s.Label, nil
		}
		return label, nil // The filter now has the keys of the one that this label is from.
	})
}

// applyDiffs applies each of the diffs in a file, and returns the label of the last.
func applyDiffs(f *fixedFilter, path string) (label string, err error) {
	file, err := openFilterFile(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // The file was only read.
	for isFirst := true; ; isFirst = false {
		var header bytes.Buffer
		h, err := format.NewStreamReader(io.TeeReader(file, &header)).Header(format.AnyKind)
		switch {
		case errors.Is(err, io.EOF) && !isFirst:
			return label, nil
		case errors.Is(err, io.EOF):
			return "", errors.New("it is empty, so it is not a diff")
		case err != nil:
			return "", err
		case h.Kind != format.KindDiff:
			return "", errors.New("it is a filter, not a diff; cuckoo diff makes one")
		}
		if err := f.ApplyDiff(io.MultiReader(&header, file)); err != nil {
			return "", err
		}
		label = h.Label
	}
}
