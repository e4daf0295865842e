package main

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/internal/cli/amount"
)

// uniq holds the flags and the running state of the uniq command.
type uniq struct {
	input
	stateFlags
	repeats, stats bool

	engine     engine
	batches    [batchesInFlight]batchCopy
	unfinished atomic.Int32 // batches that have begun
	saving     sync.Mutex   // keeps a batch from beginning during a save
	// batchLock is held while a batch is printed and recorded. It is a channel so that waiting for
	// it can time out.
	batchLock chan struct{}

	mu              sync.Mutex // guards the fields below; a parallelEngine inserts into seen without it
	seen            anyFilter
	total, newLines int     // the lines read so far, and how many of them were new
	savedLines      int     // how many of the new ones the state file has
	falsePositives  float64 // the expected number of new lines that were treated as repeats
}

func newUniqCommand() *cobra.Command {
	u := &uniq{input: input{printsLines: true}, batchLock: make(chan struct{}, 1)}
	cmd := &cobra.Command{
		Use:   "uniq [file...]",
		Short: "Print each line the first time it appears",
		Long: `Print each line the first time it appears, in order, using a few bytes of memory
for each distinct line. The input need not be sorted, and the filter grows as
needed. A false positive drops a new line as if it were a repeat. --rate limits
how often that happens.

The --state file is saved every minute, at the end, after an error, and on
SIGINT, SIGTERM or SIGHUP. A new line is saved only once it has been written
to the output. A second run with the same file waits for the first. The file
records the flags for the key. Later runs apply -i and --trim, and warn if the
others differ.

Three flags differ from those of GNU uniq:
  -f  selects the fields to compare; GNU's skips fields
  -d  prints every repeat; GNU's prints one line for each group of repeats
  -w  splits fields at white space; GNU's compares the first N characters`,
		Example: `  cuckoo uniq urls.txt.gz > distinct.txt
  cat urls.txt | cuckoo uniq --state seen.cf
  tail -f syslog | cuckoo uniq -w -f 4- --ttl 1h --capacity 1M
  cuckoo uniq -d --csv --header -f email -i people.csv`,
		RunE: u.run,
	}
	u.rate, u.saveEvery = defaultRate, amount.Duration(time.Minute)
	f := cmd.Flags()
	f.StringVar(&u.statePath, "state", "", "remember lines between runs in this `file`")
	f.Var(&u.saveEvery, "save-every", "also save the --state this often, if it has changed; 0 turns that off")
	f.Var(&u.ttl, "ttl", "forget a line this long after it was first seen, such as 90s or 7d; needs --capacity")
	f.Var(&u.capacity, "capacity", "the number of distinct lines to make room for at the start; with --ttl, the number expected in one TTL")
	f.Var(&u.rate, "rate", "the false positive rate: the highest share of new lines that may be dropped, such as 0.1%")
	f.BoolVarP(&u.repeats, "repeated", "d", false, "print the repeats instead of the first occurrences")
	f.BoolVar(&u.stats, "stats", false, "at the end, print line counts and the estimated number of false positives to standard error")
	u.addFlags(cmd)
	return cmd
}

func (u *uniq) run(cmd *cobra.Command, paths []string) (err error) {
	state, err := u.lockState(cmd)
	if err != nil {
		return err
	}
	defer state.release()
	start := time.Now()
	if u.seen, err = u.openFilter(cmd, state, paths); err != nil {
		return err
	}
	use := forState
	if u.statePath == "" {
		use = withoutFile
	}
	if err := u.labeler.start(&u.keyFlags, u.statePath, u.saved.Label, u.seen.Len(), use); err != nil {
		return err
	}
	u.engine = u.newEngine()
	stopSaving := u.savePeriodically(start)
	u.prepare(paths)
	u.seed = u.saved.Hasher.Seed
	err = u.runUntilSignal(func() error { return u.runPipeline(paths) })
	stopSaving()
	if u.statePath != "" {
		if saveErr := u.saveState(true); saveErr != nil {
			err = errorList{err, fmt.Errorf("the state was not saved: %w", saveErr)}
		}
	}
	u.mu.Lock() // After a signal, a batch may still be under way.
	defer u.mu.Unlock()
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
// up to a second for the current batch to finish, and keeps work from starting another.
func (u *uniq) runUntilSignal(work func() error) error {
	catchSignals()
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case sig := <-caughtSignals:
		select {
		case u.batchLock <- struct{}{}:
		case <-time.After(time.Second): // The output is blocked, so the current batch is not stored.
		}
		u.bar.clear()
		return signalError{sig}
	}
}

// record counts the lines of a batch, given the false positive rate at the time. The caller holds u.mu.
func (u *uniq) record(isNew []bool, rate float64) {
	added := count(isNew, true)
	u.total, u.newLines, u.falsePositives = u.total+len(isNew), u.newLines+added, u.falsePositives+float64(added)*rate/(1-rate)
}
