package main

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/core"
)

func newMergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge FILTER [OTHER...]",
		Short: "Add the lines of other filters to a saved filter",
		Long: `Add the lines of other filters to a saved filter. After an error, the file is
unchanged. All the filters must have been built with the same --capacity, --rate
and --semi-sorted.

A line that is in two of the filters gets two copies, unless --unique is given.

FILTER keeps its form, plain or compressed, unless you give --compress or
--compress=false. So merging one file converts it.`,
		Example: `  cuckoo merge week.cf tuesday.cf
  cuckoo merge --unique -o week.cf day-*.cf
  cuckoo merge --compress -o small.cf week.cf`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 && !cmd.Flags().Changed("unique") && (cmd.Flags().Changed("compress") || cmd.Flags().Changed("output")) {
				return nil
			}
			return requireArgs(cobra.MinimumNArgs(2), "name at least two filters, or one with --compress or -o and without --unique")(cmd, args)
		},
	}
	cmd.Flags().Bool("compress", false, compressUsage)
	unique := cmd.Flags().Bool("unique", false, "keep one copy of each line; never delete from the result")
	return modifyCommand(cmd, func(s savedFilter, f anyFilter, paths []string) (label string, err error) {
		label = s.Label
		for _, path := range paths {
			if label, err = mergeFile(s, f, label, path, *unique); err != nil {
				return "", err
			}
		}
		return label, nil
	})
}

var errCannotMerge = errors.New("a Growing, Expiring or Rotating filter, such as a uniq --state file, cannot be merged")

// mergeFile merges the file at path into f, which was loaded from s. It takes the label for f, and returns the next one.
func mergeFile(s savedFilter, f anyFilter, label, path string, unique bool) (string, error) {
	dst, ok := f.(*fixedFilter)
	if !ok {
		return "", withPath(s.path, errCannotMerge)
	}
	saved, src, err := loadFixed(path, errCannotMerge)
	if err != nil {
		return "", err
	}
	if label, err = mergedLabel(label, dst.Len(), saved, src.Len()); err != nil {
		return "", err
	}
	if core.LabelDifference(s.Label, saved.Label) != "" && !isForeign(s.Label) && !isForeign(saved.Label) {
		var data bytes.Buffer // The library would refuse two different labels.
		if _, err := withLabel(src, "").WriteTo(&data); err != nil {
			return "", err
		}
		if src, err = filter.Read[uint64, uint32](&data, prehashed(saved.Hasher.Seed)); err != nil {
			return "", err
		}
	}
	merge := dst.Merge
	if unique {
		merge = dst.MergeUnique
	}
	switch err := growUntilItFits(dst, func() error { return merge(src) }); {
	case !errors.Is(err, filter.ErrIncompatible):
		return label, withPath(s.path, err)
	case saved.Buckets != s.Buckets || saved.Shape.Width != s.Shape.Width:
		return "", fmt.Errorf("%w; build both with the same --capacity, --rate and --semi-sorted", withPath(path, err))
	case saved.Bloom && !s.BloomFallback:
		return "", withPath(path, errors.New("it has become a Bloom filter, so name it first, and merge the others into it"))
	default:
		return "", withPath(path, err)
	}
}

// mergedLabel returns the label for the keys of two files together. An empty file has no say.
func mergedLabel(label string, keys int, other savedFilter, otherKeys int) (string, error) {
	record, err := parseLabel(label)
	otherRecord, otherErr := parseLabel(other.Label)
	switch err := errors.Join(err, withPath(other.path, otherErr)); {
	case err != nil || isForeign(label) || otherKeys == 0:
		return label, err
	case keys == 0:
		return otherRecord.label(), nil
	}
	shared, differ := record.sharedWith(otherRecord)
	if differ {
		logf("warning: %s differs from the filters before it in -i, --trim or its columns, so the result records only what they share; "+
			"to find all their lines, build them again with the same flags", other.path)
	}
	return shared.label(), nil
}
