package main

import (
	"context"
	"time"
)

// savePeriodically saves the state every --save-every if it has changed, until stop is called.
// start is when the run began to load it.
func (u *uniq) savePeriodically(start time.Time) (stop func()) {
	if u.statePath == "" || u.saveEvery == 0 {
		return func() {}
	}
	budget := saveBudget{last: time.Since(start)} // A save takes about as long as a load.
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		failing := false
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(max(time.Duration(u.saveEvery), budget.earliestNext()-time.Since(start))):
			}
			u.mu.Lock()
			changed := u.newLines != u.savedLines
			u.mu.Unlock()
			if !changed {
				continue
			}
			began := time.Now()
			err := u.saveState(false)
			budget.spend(time.Since(began))
			if err != nil && !failing {
				logf("warning: the state was not saved; the next save will try again: %v", err)
			}
			failing = err != nil
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}

// A saveBudget keeps saving to a tenth of a run's time.
type saveBudget struct{ total, last time.Duration }

func (b *saveBudget) spend(d time.Duration) { b.total, b.last = b.total+d, d }

// earliestNext returns how far into the run the next save may begin. It allows for the state to have
// doubled since the last.
func (b *saveBudget) earliestNext() time.Duration { return 10 * (b.total + 2*b.last) }
