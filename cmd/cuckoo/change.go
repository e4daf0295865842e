package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

// changing completes a command that edits the filter of its first argument. That is
// saved only if edit succeeds.
func changing(cmd *cobra.Command, edit func(s saved, f set, rest []string) error) *cobra.Command {
	output := cmd.Flags().StringP("output", "o", "", "save to this `file`, or - for standard output, and leave FILTER as it is")
	if cmd.Args == nil {
		cmd.Args = needs(cobra.MinimumNArgs(1), "name the filter")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("output") && *output == "" {
			return errors.New("-o is empty: name a file, or leave it out")
		}
		if err := oneStdin(args[0], args[1:]); err != nil {
			return err
		}
		out, err := claim(cmp.Or(*output, args[0]))
		if err != nil {
			return err
		}
		defer out.release()
		if out.occupied() {
			if _, err := find(out.path); errors.Is(err, filter.ErrCorrupt) {
				return err // It may be one of the lists.
			}
		}
		s, err := find(args[0])
		if err != nil {
			return err
		}
		f, err := s.load()
		if err != nil {
			return err
		}
		switch err := edit(s, f, args[1:]); {
		case errors.Is(err, filter.ErrTooManyCopies):
			return fmt.Errorf("%w; --unique adds no second copy. Nothing was saved", err)
		case errors.Is(err, filter.ErrFull):
			return fmt.Errorf("%w; it was made for %s lines, so build it again with a larger --capacity. Nothing was saved", err, grouped(f.Stats().Cap))
		case err != nil:
			return fmt.Errorf("%w. Nothing was saved", err)
		}
		return out.save(f)
	}
	return cmd
}

// distinct returns a function that reports whether it is given a key for the first time.
// Like the filter, it takes keys with one hash for one key.
func distinct(s saved) func(key []byte) bool {
	hasher, seen := hashing.XXH3[[]byte](s.Hasher.Seed), make(map[uint64]struct{})
	return func(key []byte) bool {
		before := len(seen)
		seen[hasher.Hash(key)] = struct{}{}
		return len(seen) > before
	}
}

func newAdd() *cobra.Command {
	in := &input{stores: true}
	cmd := &cobra.Command{
		Use:   "add FILTER [file...]",
		Short: "Add lines to a saved filter",
		Long: `Add one copy of each distinct line to a saved filter: all of them, or none.
The filter needs room, which build --capacity leaves. A program's Rotating
filter makes room by forgetting its oldest lines.

A line that an earlier run added gets another copy, so that each add can be
undone by a delete. For lists that overlap, use --unique, and never delete.`,
		Example: `  cuckoo add blocked.cf new-hosts.txt
  cuckoo add --unique seen.cf today.log`,
	}
	unique := cmd.Flags().Bool("unique", false, "skip the lines that the filter reports already")
	in.addFlags(cmd)
	return changing(cmd, func(s saved, f set, paths []string) error {
		first, added := distinct(s), []bool(nil)
		_, rotates := f.(rotating)
		room := f.Stats().Cap
		in.prepare(paths)
		return in.read(paths, func(b batch) (err error) {
			if rotates || !*unique {
				b.keys = slices.DeleteFunc(b.keys, func(key []byte) bool { return !first(key) })
			}
			switch room -= len(b.keys); {
			case rotates && room < 0:
				err = fmt.Errorf("it keeps only the latest %s lines, and the input has more", grouped(f.Stats().Cap))
			case *unique:
				added, err = f.InsertUniqueBatch(added[:0], b.keys)
			default:
				_, err = f.InsertBatch(b.keys)
			}
			return about(s.path, err)
		})
	})
}

func newDelete() *cobra.Command {
	in := new(input)
	cmd := &cobra.Command{
		Use:   "delete FILTER [file...]",
		Short: "Delete lines from a saved filter",
		Long: `Delete one copy of each distinct line from a saved filter: all of them, or none.

Deleting is safe only for a line that build or add put in, and that has not been
deleted since. Any other line may be a false positive, and then takes another
line's entry with it: that one is missed from then on. The same can happen in a
filter that uniq or --unique has filled, where two lines may share an entry.

A line that the filter does not hold shows that the list is not safe, and is an
error.`,
		Example: `  cuckoo delete blocked.cf pardoned.txt`,
	}
	lenient := cmd.Flags().Bool("ignore-missing", false, "skip the lines that the filter does not hold, and take the risk")
	in.addFlags(cmd)
	return changing(cmd, func(s saved, f set, paths []string) error {
		deleter, ok := f.(interface{ Delete([]byte) bool })
		if !ok {
			return about(s.path, errors.New("a filter that forgets by itself cannot delete"))
		}
		first := distinct(s)
		in.prepare(paths)
		err := in.read(paths, func(b batch) error {
			for i, key := range b.keys {
				if first(key) && !deleter.Delete(key) && !*lenient {
					return b.Fault(i, fmt.Errorf("the filter does not hold %.60q; see --ignore-missing in cuckoo delete --help", key))
				}
			}
			return nil
		})
		if g, grows := f.(*growing); grows && err == nil {
			g.Compact()
		}
		return err
	})
}

func newMerge() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge FILTER OTHER...",
		Short: "Add the lines of other filters to a saved filter",
		Long: `Add the lines of other filters to a saved filter: all of them, or none.
They must have been built with the same --capacity, --rate and --semi-sorted.

A line that is in two of them gets two copies, unless --unique is given.`,
		Example: `  cuckoo merge week.cf tuesday.cf
  cuckoo merge --unique -o week.cf day-*.cf`,
		Args: needs(cobra.MinimumNArgs(2), "name at least two filters"),
	}
	unique := cmd.Flags().Bool("unique", false, "keep one copy of each line; never delete from the result")
	return changing(cmd, func(s saved, f set, paths []string) error {
		errKind := errors.New("a filter that grows or forgets cannot be merged")
		dst, ok := f.(*fixed)
		if !ok {
			return about(s.path, errKind)
		}
		merge := dst.Merge
		if *unique {
			merge = dst.MergeUnique
		}
		for _, path := range paths {
			other, err := load(path)
			if err != nil {
				return err
			}
			src, ok := other.(*fixed)
			if !ok {
				return about(path, errKind)
			}
			if err := merge(src); errors.Is(err, filter.ErrIncompatible) {
				return fmt.Errorf("%w; build both with the same --capacity, --rate and --semi-sorted", about(path, err))
			} else if err != nil {
				return about(s.path, err)
			}
		}
		return nil
	})
}
