package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// A builder holds the flags and the input of the build command.
type builder struct {
	input
	sizeFlags
	path string
}

func newBuildCommand() *cobra.Command {
	b := &builder{input: input{storesKeys: true}, sizeFlags: sizeFlags{rate: defaultRate}}
	cmd := &cobra.Command{
		Use:   "build -o FILE [file...]",
		Short: "Make a filter of the lines",
		Long: `Make a filter of the lines. One that comes again is stored once.

The filter is as small as can be, and so is full, unless --capacity leaves room
to add. Filters with the same --capacity, --rate and --semi-sorted can be merged.

FILE is replaced all at once, or not at all. Input with no lines is refused,
unless --capacity is given and FILE is new.`,
		Example: `  cuckoo build -o blocked.cf hosts.txt
  cuckoo build -o seen.cf --capacity 10M --rate 0.1% monday.log.gz`,
		RunE: b.run,
	}
	f := cmd.Flags()
	f.StringVarP(&b.path, "output", "o", "", "save the filter in this `file`, or - for standard output")
	f.Var(&b.rate, "rate", "the share of other lines that it takes for its own, such as 0.1%")
	f.Var(&b.capacity, "capacity", "leave room for so many distinct lines in all, such as 10M")
	b.addLayoutFlag(cmd)
	b.addFlags(cmd)
	return cmd
}

func (b *builder) run(cmd *cobra.Command, paths []string) error {
	if b.path == "" {
		return usageError(cmd, errors.New("name the filter's file with -o"))
	}
	if err := b.validate(cmd); err != nil {
		return err
	}
	sizeOption := filter.WithFalsePositiveRate(float64(b.rate))
	if b.capacity > 0 {
		plan, err := b.plan(1)
		if err != nil {
			return err
		}
		sizeOption = filter.WithPlan(plan)
	}
	dest, err := lockDestination(b.path)
	if err != nil {
		return err
	}
	defer dest.release()

	b.output = dest.existing
	b.prepare(paths)
	var readErr error
	f, err := filter.Build[[]byte, uint32](func(yield func([]byte) bool) {
		readErr = b.read(paths, func(next batch) error {
			for _, key := range next.keys {
				if !yield(key) {
					return errors.New("the build has stopped")
				}
			}
			return nil
		})
	}, sizeOption, b.layoutOption())
	switch {
	case readErr != nil:
		return readErr
	case errors.Is(err, filter.ErrFull):
		return fmt.Errorf("the distinct lines are more than the --capacity of %s: raise it, or leave it out", withCommas(int(b.capacity)))
	case err != nil:
		return err
	case f.Len() == 0 && (b.capacity == 0 || dest.hasData()):
		return errors.New("the input has no lines, so nothing was saved; for an empty filter, give a --capacity and a new file")
	}
	return dest.save(f)
}
