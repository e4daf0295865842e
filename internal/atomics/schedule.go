//go:build interleave

package atomics

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
)

// A decision is a point in a run at which more than one thread could go next.
type decision struct{ taken, options int }

// A schedule is one run of several threads, all of which may write.
type schedule struct {
	decisions   []decision // those of the last run, of which this run repeats all but the end
	made        int        // decisions so far in this run
	preemptions int        // that this run may still make

	threads []thread
	running int
	stalls  int // calls of Retry since the last change to memory
}

type thread struct {
	resume   func() (struct{}, bool)
	suspend  func(struct{}) bool
	finished bool
	waiting  bool // it has called Retry, and nothing has changed since
}

// scheduled is the schedule under way, so tests that use one cannot be parallel.
var scheduled *schedule

var errDeadlock = errors.New("every thread is waiting for another")

// ExploreThreads runs some threads in every order that has at most one preemption, then at most
// two, and so on up to four, for as long as the next round promises to take under maxOrders. It
// returns how many orders it ran. A preemption is a switch, before any atomic access, away from a
// thread that could have gone on. Switches away from a thread that waits or has finished are free.
//
// For each order it calls begin, which must make the same state anew, and when the threads have
// finished it calls check. It stops at the first error.
func ExploreThreads(maxOrders int, begin func() (threads []func(), check func() error)) (total int, err error) {
	const maxPreemptions = 4
	withOne := 0
	for preemptions, expected := 1, 0; preemptions <= maxPreemptions && expected < maxOrders && err == nil; preemptions++ {
		var orders int
		orders, err = exploreWith(preemptions, begin)
		withOne = cmp.Or(withOne, orders)
		total, expected = total+orders, orders*withOne/(2*preemptions+2)
	}
	return total, err
}

func exploreWith(preemptions int, begin func() (threads []func(), check func() error)) (orders int, err error) {
	s := new(schedule)
	for more := true; more; more = s.next() {
		threads, check := begin()
		orders++
		s.made, s.preemptions, s.stalls = 0, preemptions, 0
		s.play(threads)
		if err := check(); err != nil {
			return orders, fmt.Errorf("in order %d of those with %d preemptions: %w", orders, preemptions, err)
		}
	}
	return orders, nil
}

func (s *schedule) play(threads []func()) {
	s.threads = make([]thread, len(threads))
	for i, run := range threads {
		t := &s.threads[i]
		t.resume, _ = iter.Pull(func(suspend func(struct{}) bool) {
			t.suspend = suspend
			run()
		})
	}
	scheduled = s
	defer func() { scheduled = nil }()
	for s.running = s.pickOther(-1); s.running >= 0; {
		current := s.running
		if _, suspended := s.threads[current].resume(); !suspended {
			s.threads[current].finished = true
			s.wakeAll()
			s.running = s.pickOther(current)
		}
	}
}

// next moves on to the next order, depth first.
func (s *schedule) next() bool {
	for ; len(s.decisions) > 0; s.decisions = s.decisions[:len(s.decisions)-1] {
		if last := &s.decisions[len(s.decisions)-1]; last.taken+1 < last.options {
			last.taken++
			return true
		}
	}
	return false
}

func (s *schedule) decide(options int) int {
	if s.made == len(s.decisions) {
		s.decisions = append(s.decisions, decision{0, options})
	}
	s.made++
	return s.decisions[s.made-1].taken
}

// others lists the threads besides one that can run.
func (s *schedule) others(except int) (runnable []int) {
	for i, t := range s.threads {
		if i != except && !t.finished && !t.waiting {
			runnable = append(runnable, i)
		}
	}
	return runnable
}

// pickOther returns a thread besides one that can run, or -1.
func (s *schedule) pickOther(except int) int {
	runnable := s.others(except)
	if len(runnable) == 0 {
		return -1
	}
	return runnable[s.decide(len(runnable))]
}

func (s *schedule) switchTo(next int) {
	current := s.running
	s.running = next
	s.threads[current].suspend(struct{}{})
}

func (s *schedule) wakeAll() {
	s.stalls = 0
	for i := range s.threads {
		s.threads[i].waiting = false
	}
}

// access is called before each atomic access.
func (s *schedule) access(changes bool) {
	if s.preemptions > 0 && len(s.others(s.running)) > 0 {
		if preempt := s.decide(2) == 1; preempt {
			s.preemptions--
			s.switchTo(s.pickOther(s.running))
		}
	}
	if changes {
		s.wakeAll()
	}
}

// retry lets the other threads run until one changes something.
func (s *schedule) retry() {
	const mostStalls = 100
	s.stalls++
	if s.stalls > mostStalls {
		panic(errDeadlock)
	}
	s.threads[s.running].waiting = true
	next := s.pickOther(s.running)
	if next < 0 { // All are waiting, but what one waits for may have happened already.
		for next = (s.running + 1) % len(s.threads); s.threads[next].finished; {
			next = (next + 1) % len(s.threads)
		}
		s.threads[next].waiting = false
	}
	s.switchTo(next)
}
