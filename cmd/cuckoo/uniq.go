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

type uniq struct {
	input
	memory
	repeats, stats bool

	turn chan struct{} // held from the start of a batch until its lines are in the filter
	mu   sync.Mutex    // guards what follows
	seen set
	// Of the lines so far: all, those that were new, and the expected number of
	// new ones that were taken for repeats.
	total, fresh int
	mistaken     float64
}

func newUniq() *cobra.Command {
	u := &uniq{input: input{prints: true}, turn: make(chan struct{}, 1)}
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
	f.StringVar(&u.state, "state", "", "remember lines between runs in this `file`")
	f.DurationVar(&u.ttl, "ttl", 0, "forget a line so long after it was new, such as 90s or 24h; needs --capacity")
	f.Var(&u.capacity, "capacity", "with --ttl, the most distinct lines in that time; otherwise the size to start at")
	f.Var(&u.rate, "rate", "the most that new lines are taken for repeats, such as 0.1%")
	f.BoolVarP(&u.repeats, "repeated", "d", false, "print each repeat instead")
	f.BoolVar(&u.stats, "stats", false, "end with counts on standard error, and how many new lines were probably taken for repeats")
	u.addFlags(cmd)
	return cmd
}

func (u *uniq) run(cmd *cobra.Command, paths []string) (err error) {
	state, err := u.claim(cmd)
	if err != nil {
		return err
	}
	defer state.release()
	if u.seen, err = u.open(cmd, state); err != nil {
		return err
	}
	u.prepare(paths)
	shared, _ := u.seen.(*growing) // It may be read while it is written, and forgets nothing.
	if u.repeats {
		shared = nil
	}
	err = u.untilSignal(func() error { return u.readAhead(paths, shared, u.sieve()) })
	if u.state != "" {
		if saveErr := state.save(u.seen); saveErr != nil {
			err = fmt.Errorf("the state was not saved: %w", saveErr)
		}
	}
	if u.stats {
		tell("%s lines read, %s new, %s repeats, in %s; about %s new lines were probably taken for repeats",
			grouped(u.total), grouped(u.fresh), grouped(u.total-u.fresh), humanize.Bytes(uint64(u.seen.Stats().Bytes)), estimate(u.mistaken))
	}
	return err
}

func estimate(n float64) string {
	if n < 10 {
		return humanize.FtoaWithDigits(n, 3)
	}
	return grouped(int(n + 0.5))
}

// untilSignal runs work. After a signal it leaves work blocked, and the filter still.
func (u *uniq) untilSignal(work func() error) error {
	stop, done := catchSignals(), make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case sig := <-stop:
		select {
		case u.turn <- struct{}{}:
		case <-time.After(time.Second): // The output is blocked, and that batch stays out.
		}
		u.mu.Lock()
		u.bar.clear()
		return bySignal + status(sig.(syscall.Signal))
	}
}

// sieve returns the function that deals with a batch. With a state file, it finds the
// new lines without storing them, prints, and only then stores them.
func (u *uniq) sieve() func(*parcel) error {
	var fresh []bool
	var p preview
	return func(b *parcel) (err error) {
		u.turn <- struct{}{}
		defer func() { <-u.turn }()

		u.mu.Lock()
		rate := u.seen.Stats().FalsePositiveRate
		if u.state == "" {
			fresh, err = u.seen.InsertUniqueBatch(fresh[:0], b.keys)
		} else {
			fresh, err = p.find(u.seen, fresh[:0], b.keys)
		}
		u.mu.Unlock()

		if err := u.print(b.lines, fresh, !u.repeats); err != nil {
			return err
		}

		u.mu.Lock()
		defer u.mu.Unlock()
		_, storeErr := u.seen.InsertBatch(p.keys)
		added := count(fresh, true)
		rate = (rate + u.seen.Stats().FalsePositiveRate) / 2
		u.total, u.fresh, u.mistaken = u.total+b.known+len(fresh), u.fresh+added, u.mistaken+float64(added)*rate/(1-rate)
		if err = cmp.Or(err, storeErr); errors.Is(err, filter.ErrFull) {
			err = fmt.Errorf("the filter is full with %s lines; start one with a larger --capacity, or leave out that and --ttl for one that grows", grouped(u.seen.Stats().Len))
		}
		return err
	}
}
