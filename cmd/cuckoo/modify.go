package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// modifyCommand sets up cmd to load the filter named by its first argument, pass it to
// edit, and save it with the label that edit returns. Nothing is saved if edit fails.
func modifyCommand(cmd *cobra.Command, edit func(s savedFilter, f anyFilter, rest []string) (label string, err error)) *cobra.Command {
	var output outputFlags
	output.addFlags(cmd, "save to this `file`, or - for standard output, and leave FILTER as it is")
	if cmd.Args == nil {
		cmd.Args = requireArgs(cobra.MinimumNArgs(1), "name the filter")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("output") && output.outputPath == "" {
			return errors.New("-o is empty: name a file, or leave it out")
		}
		if err := checkStdinUsedOnce(args[0], args[1:]); err != nil {
			return err
		}
		if output.outputPath == "" { // FILTER is replaced only if it loads.
			output = outputFlags{outputPath: args[0], force: true}
		}
		dest, err := output.lock()
		if err != nil {
			return err
		}
		defer dest.release()
		s, err := readHeader(args[0])
		if err != nil {
			return err
		}
		f, err := s.load()
		if err != nil {
			return err
		}
		capacity := f.Stats().Cap
		label, err := edit(s, f, args[1:])
		switch {
		case errors.Is(err, filter.ErrTooManyCopies):
			return fmt.Errorf("%s has no room for another copy of a line; --unique adds no second copy. Nothing was saved", args[0])
		case errors.Is(err, filter.ErrFull):
			return fmt.Errorf("%s cannot grow beyond about %s lines; build it again with a larger --capacity. Nothing was saved", args[0], withCommas(f.Stats().Cap))
		case err != nil:
			return fmt.Errorf("%w. Nothing was saved", err)
		}
		if _, ok := f.(resizable); ok && f.Stats().Cap != capacity && cmd.Name() != "patch" {
			warnOfResize(f)
		}
		compress := s.Compressed
		if cmd.Flags().Changed("compress") {
			compress, _ = cmd.Flags().GetBool("compress")
		}
		return dest.write(savedForm(f, compress, label))
	}
	return cmd
}

// A hashSet records the keys of an input. Like the filter, it treats keys with the same hash as the same key.
type hashSet map[uint64]struct{}

func (s hashSet) addIfNew(hash uint64) bool {
	before := len(s)
	s[hash] = struct{}{}
	return len(s) > before
}

func newAddCommand() *cobra.Command {
	in := &input{storesKeys: true}
	cmd := &cobra.Command{
		Use:   "add FILTER [file...]",
		Short: "Add lines to a saved filter",
		Long: `Add one copy of each distinct line to a saved filter. After an error, the file
is unchanged.

A full filter grows, up to about four times its original capacity, and its false
positive rate rises in proportion. To avoid that, leave room with
build --capacity. A Rotating filter, which only a Go program can make, does not
grow: it forgets its oldest lines.

A line that an earlier run added gets another copy, so that each add can be
undone by a delete. For lists that overlap, use --unique, and never delete.`,
		Example: `  cuckoo add blocked.cf domains.txt
  cuckoo add --unique seen.cf today.log`,
	}
	unique := cmd.Flags().Bool("unique", false, "skip lines that already appear to be in the filter")
	in.addFlags(cmd)
	return modifyCommand(cmd, func(s savedFilter, f anyFilter, paths []string) (string, error) {
		addIfNew, added := hashSet{}.addIfNew, []bool(nil)
		_, rotates := f.(rotatingFilter)
		f = resizingFilter{f}
		remaining := f.Stats().Cap
		if err := in.labeler.start(&in.keyFlags, s.path, s.Label, f.Len(), forAdding); err != nil {
			return "", err
		}
		in.seed = s.Hasher.Seed
		in.prepare(paths)
		err := in.read(paths, func(b batch) (err error) {
			if rotates || !*unique {
				b.hashes = slices.DeleteFunc(b.hashes, func(hash uint64) bool { return !addIfNew(hash) })
			}
			remaining -= len(b.hashes)
			switch {
			case rotates && remaining < 0:
				err = fmt.Errorf("it keeps only the latest %s lines, and the input has more", withCommas(f.Stats().Cap))
			case *unique:
				added, err = f.InsertUniqueBatch(added[:0], b.hashes)
			default:
				_, err = f.InsertBatch(b.hashes)
			}
			return withPath(s.path, err)
		})
		return in.labeler.label(), err
	})
}

func newDeleteCommand() *cobra.Command {
	in := new(input)
	cmd := &cobra.Command{
		Use:   "delete FILTER [file...]",
		Short: "Delete lines from a saved filter",
		Long: `Delete one copy of each distinct line from a saved filter. After an error, the
file is unchanged.

Delete only lines that build or add stored, and delete each only once. Any other
line may be a false positive. Deleting it then removes a different line, which
the filter will never find again. The same can happen in a filter that was
filled by uniq or with --unique, because two lines there may share one entry.
The command cannot tell how a filter was filled, so it does not check this.

If an input line is not in the filter, the input is not safe to delete, so the
command stops with an error.`,
		Example: `  cuckoo delete blocked.cf domains.txt`,
	}
	ignoreMissing := cmd.Flags().Bool("ignore-missing", false, "skip lines that are not in the filter, and accept the risk of removing other lines")
	in.addFlags(cmd)
	return modifyCommand(cmd, func(s savedFilter, f anyFilter, paths []string) (string, error) {
		deleter, ok := f.(interface{ Delete(uint64) bool })
		if !ok {
			return "", withPath(s.path, errors.New("a filter with a TTL or a window of recent lines cannot delete"))
		}
		if f.Stats().Bloom {
			return "", withPath(s.path, errors.New("it ran out of room and became a Bloom filter, so it cannot delete"))
		}
		if err := in.labeler.start(&in.keyFlags, s.path, s.Label, f.Len(), forLookups); err != nil {
			return "", err
		}
		addIfNew := hashSet{}.addIfNew
		in.seed = s.Hasher.Seed
		in.prepare(paths)
		err := in.read(paths, func(b batch) error {
			for i, hash := range b.hashes {
				isNew := addIfNew(hash)
				if !isNew {
					continue
				}
				deleted := deleter.Delete(hash)
				if !deleted && !*ignoreMissing {
					return b.errorAt(i, fmt.Errorf("the filter does not hold %.60q; see --ignore-missing in cuckoo delete --help", b.keys[i]))
				}
			}
			return nil
		})
		if g, grows := f.(*growingFilter); grows && err == nil {
			g.Compact()
		}
		return s.Label, err
	})
}
