package main

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// uniq holds the flags and the running state of the uniq command.
type uniq struct {
	input
	stateFlags
	repeats, stats bool

	// batchLock is held from the start of a batch until its lines are in the filter. It is
	// a channel so that waiting for it can time out.
	batchLock chan struct{}

	mu              sync.Mutex // guards the fields below
	seen            anyFilter
	total, newLines int     // the lines read so far, and how many of them were new
	falsePositives  float64 // the expected number of new lines that were treated as repeats
}

func newUniqCommand() *cobra.Command {
	u := &uniq{input: input{printsLines: true}, batchLock: make(chan struct{}, 1)}
	cmd := &cobra.Command{
		Use:   "uniq [file...]",
		Short: "Print each line the first time it appears",
		Long: `Print each line the first time it appears, in order, in a few bytes for each
distinct line. The input need not be sorted, and the filter grows as it needs.
At most a share --rate of the new lines are taken for repeats.

The --state file is saved at the end, after an error, and on SIGINT, SIGTERM or
SIGHUP. A new line enters it only once it is written out. A second run on the
same file waits for the first.`,
		Example: `  cuckoo uniq urls.txt.gz > distinct.txt
  crawl | cuckoo uniq --state seen.cf
  tail -f app.log | cuckoo uniq --ttl 1h --capacity 1M
  cuckoo uniq -d --field 2 --delimiter , people.csv`,
		RunE: u.run,
	}
	u.rate = defaultRate
	f := cmd.Flags()
	f.StringVar(&u.statePath, "state", "", "remember lines between runs in this `file`")
	f.DurationVar(&u.ttl, "ttl", 0, "forget a line so long after it was new, such as 90s or 24h; needs --capacity")
	f.Var(&u.capacity, "capacity", "with --ttl, the most distinct lines in that time; otherwise the size to start at")
	f.Var(&u.rate, "rate", "the most that new lines are taken for repeats, such as 0.1%")
	f.BoolVarP(&u.repeats, "repeated", "d", false, "print each repeat instead")
	f.BoolVar(&u.stats, "stats", false, "end with counts on standard error, and how many new lines were probably taken for repeats")
	u.addFlags(cmd)
	return cmd
}

func (u *uniq) run(cmd *cobra.Command, paths []string) (err error) {
	state, err := u.lockState(cmd)
	if err != nil {
		return err
	}
	defer state.release()
	if u.seen, err = u.openFilter(cmd, state); err != nil {
		return err
	}
	u.prepare(paths)
	// The background reader can drop repeats early only with a Growing filter, which is
	// safe to read during writes and never expires a key.
	prefilter, _ := u.seen.(*growingFilter)
	if u.repeats {
		prefilter = nil
	}
	err = u.runUntilSignal(func() error { return u.readInBackground(paths, prefilter, u.batchHandler()) })
	if u.statePath != "" {
		if saveErr := state.save(u.seen); saveErr != nil {
			err = fmt.Errorf("the state was not saved: %w", saveErr)
		}
	}
	if u.stats {
		logf("%s lines read, %s new, %s repeats, in %s; about %s new lines were probably taken for repeats",
			withCommas(u.total), withCommas(u.newLines), withCommas(u.total-u.newLines), humanize.Bytes(uint64(u.seen.Stats().Bytes)), formatEstimate(u.falsePositives))
	}
	return err
}

func formatEstimate(n float64) string {
	if n < 10 {
		return humanize.FtoaWithDigits(n, 3)
	}
	return withCommas(int(n + 0.5))
}

// runUntilSignal runs work until it returns or a signal arrives. After a signal it waits
// up to a second for the current batch to finish, and then returns with u.mu locked. That
// blocks work, so the filter stops changing and can be saved.
func (u *uniq) runUntilSignal(work func() error) error {
	stop, done := catchSignals(), make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case sig := <-stop:
		select {
		case u.batchLock <- struct{}{}:
		case <-time.After(time.Second): // The output is blocked, so the current batch is not stored.
		}
		u.mu.Lock()
		u.bar.clear()
		return exitSignalBase + exitStatus(sig.(syscall.Signal))
	}
}

// batchHandler returns the function that processes one batch. With a state file, it first
// finds the new lines without storing them, then prints, and only then stores them, so
// that the saved state never contains a new line that was not written out.
func (u *uniq) batchHandler() func(*batchCopy) error {
	var isNew []bool
	var dry dryRun
	return func(b *batchCopy) (err error) {
		u.batchLock <- struct{}{}
		defer func() { <-u.batchLock }()

		u.mu.Lock()
		rate := u.seen.Stats().FalsePositiveRate
		if u.statePath == "" {
			isNew, err = u.seen.InsertUniqueBatch(isNew[:0], b.keys)
		} else {
			isNew, err = dry.findNew(u.seen, isNew[:0], b.keys)
		}
		u.mu.Unlock()

		if err := u.print(b.lines, isNew, !u.repeats); err != nil {
			return err
		}

		u.mu.Lock()
		defer u.mu.Unlock()
		_, storeErr := u.seen.InsertBatch(dry.newKeys)
		added := count(isNew, true)
		rate = (rate + u.seen.Stats().FalsePositiveRate) / 2
		u.total, u.newLines, u.falsePositives = u.total+b.skipped+len(isNew), u.newLines+added, u.falsePositives+float64(added)*rate/(1-rate)
		err = cmp.Or(err, storeErr)
		if errors.Is(err, filter.ErrFull) {
			err = fmt.Errorf("the filter is full with %s lines; start one with a larger --capacity, or leave out that and --ttl for one that grows", withCommas(u.seen.Stats().Len))
		}
		return err
	}
}
