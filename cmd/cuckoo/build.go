package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// A builder holds the flags and the input of the build command.
type builder struct {
	input
	sizeFlags
	outputFlags
	compress bool
}

const compressUsage = "save the compressed form, which is smaller to send and slower to load"

func newBuildCommand() *cobra.Command {
	b := &builder{input: input{storesKeys: true}, sizeFlags: sizeFlags{rate: defaultRate}}
	cmd := &cobra.Command{
		Use:   "build -o FILE [file...]",
		Short: "Build a filter from lines, and save it",
		Long: `Build a filter from the input lines, and save it. A repeated line is stored once.

By default the filter is as small as possible. Adding lines later then makes it
grow, which raises its false positive rate. To leave room, give a --capacity.
Filters built with the same --capacity, --rate and --semi-sorted can be merged.
The file records -i and --trim, and later commands apply them.

FILE is replaced atomically. If it exists and is not a filter, it is replaced
only with --force. Empty input is an error, unless you give a --capacity and
FILE does not exist yet.`,
		Example: `  cuckoo build -o blocked.cf -w -f 2 --comment '#' hosts.txt
  cuckoo build -o leaked.cf -t : -f 1 -i hashes.txt
  cuckoo build -o seen.cf --capacity 10M --rate 0.1% monday.log.gz`,
		RunE: b.run,
	}
	f := cmd.Flags()
	b.outputFlags.addFlags(cmd, "save the filter in this `file`, or - for standard output")
	f.Var(&b.rate, "rate", "the false positive rate, such as 0.1%")
	f.Var(&b.capacity, "capacity", "make room for this many distinct lines in total, such as 10M")
	f.BoolVar(&b.compress, "compress", false, compressUsage)
	b.addLayoutFlag(cmd)
	b.input.addFlags(cmd)
	return cmd
}

// buildOption returns the option that gives filter.Build the size that the flags ask for.
func (s sizeFlags) buildOption() (filter.Option, error) {
	if s.capacity > 0 {
		plan, err := s.plan(1)
		return filter.WithPlan(plan), err
	}
	rate := filter.WithFalsePositiveRate(float64(s.rate))
	_, err := filter.Build[uint64, uint32](nil, rate, s.layoutOption())
	return rate, err
}

func (b *builder) run(cmd *cobra.Command, paths []string) error {
	if b.outputPath == "" {
		return usageError(cmd, errors.New("name the filter's file with -o"))
	}
	if err := b.validate(cmd); err != nil {
		return err
	}
	sizeOption, err := withRateAdvice(b.sizeFlags, sizeFlags.buildOption)
	if err != nil {
		return err
	}
	dest, err := b.lock()
	if err != nil {
		return err
	}
	defer dest.release()

	if err := b.labeler.start(&b.keyFlags, b.outputPath, "", 0, forAdding); err != nil {
		return err
	}
	b.output = dest.existing
	b.prepare(paths)
	var readErr error
	var hasLine, hasKey bool // that is not blank
	f, err := filter.Build[uint64, uint32](func(yield func(uint64) bool) {
		readErr = b.read(paths, func(next batch) error {
			hasLine, hasKey = hasLine || slices.ContainsFunc(next.lines, isNotBlank), hasKey || slices.ContainsFunc(next.keys, isNotBlank)
			for _, hash := range next.hashes {
				if !yield(hash) {
					return errors.New("the build has stopped")
				}
			}
			return nil
		})
	}, sizeOption, b.layoutOption(), prehashed(0))
	switch {
	case readErr != nil:
		return readErr
	case errors.Is(err, filter.ErrFull):
		return fmt.Errorf("the input has more distinct lines than the --capacity of %s: raise it, or leave it out", withCommas(int(b.capacity)))
	case err != nil:
		return err
	case !hasLine && b.capacity == 0, !hasKey && dest.hasData():
		return errors.New("the input has no lines, or only blank keys, so nothing was saved; for an empty filter, give a --capacity and a new file")
	}
	return dest.write(savedForm(f, b.compress, b.labeler.label()))
}

func isNotBlank(text []byte) bool { return len(bytes.Trim(text, asciiSpace+"\x00")) > 0 }
