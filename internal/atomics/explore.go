//go:build interleave

package atomics

import (
	"errors"
	"iter"
	"math"
	"slices"
	"unsafe"
)

// An access is one atomic step.
type access struct {
	cell    unsafe.Pointer
	changes bool
}

// A run is one order of a reader and a writer.
type run struct {
	writer  func()
	resume  func() (ended, _ bool)
	suspend func(ended bool) bool
	writing bool
	ended   bool
	trace   []access // that the writer has made
	until   int      // the length of trace at which the writer stops

	order []int            // for each load of the reader, the writer's accesses before it
	loads []unsafe.Pointer // of the reader
}

// current is the run under way, so tests that explore cannot be parallel.
var current *run

// Explore runs a reader against a writer in every order that could change what
// the reader sees, and returns how many that is. For each it calls begin, which
// must make the same state anew. If the reader returns false, Explore stops and
// returns that order too: for each load, how many accesses the writer had made.
//
// The reader changes nothing, so the writer does the same in every order. It is
// then enough to try each load just after each later change of its cell: a
// later moment with the same value would only leave fewer choices for the next.
// Go's atomics are sequentially consistent, so there is no other behaviour.
//
// A few long operations have millions of orders. After maxExhaustiveOrders, Explore goes on
// with [ExploreThreads], and an order that fails there is returned as an empty list.
func Explore(begin func() (reader func() bool, writer func())) (orders int, failed []int) {
	r := new(run)
	resume, stop := iter.Pull(func(suspend func(bool) bool) {
		r.suspend = suspend
		for r.writer(); suspend(true); {
			r.writer()
		}
	})
	defer stop()
	r.resume = resume
	for more := true; more; more = r.next() {
		orders++
		if ok := r.play(begin()); !ok {
			return orders, append([]int{}, r.order...)
		}
		if orders == maxExhaustiveOrders {
			return exploreBounded(orders, begin)
		}
	}
	return orders, nil
}

const maxExhaustiveOrders = 20_000

func exploreBounded(ordersSoFar int, begin func() (reader func() bool, writer func())) (orders int, failed []int) {
	orders, err := ExploreThreads(maxExhaustiveOrders, func() ([]func(), func() error) {
		reader, writer := begin()
		var err error
		return []func(){writer, func() {
			if ok := reader(); !ok {
				err = errors.New("the reader was wrong")
			}
		}}, func() error { return err }
	})
	if err != nil {
		failed = []int{}
	}
	return ordersSoFar + orders, failed
}

func (r *run) play(reader func() bool, writer func()) bool {
	r.writer, r.trace, r.loads, r.ended = writer, r.trace[:0], r.loads[:0], false
	current = r
	defer func() { current = nil }()
	ok := reader()
	r.advance(math.MaxInt)
	return ok
}

// advance runs the writer until it has made so many accesses.
func (r *run) advance(accesses int) {
	if !r.ended && len(r.trace) < accesses {
		r.until, r.writing = accesses, true
		r.ended, _ = r.resume()
		r.writing = false
	}
}

// next puts off the last load that could see another value.
func (r *run) next() bool {
	for i, cell := range slices.Backward(r.loads) {
		if skipped := slices.Index(r.trace[r.order[i]:], access{cell, true}); skipped >= 0 {
			r.order = append(r.order[:i], r.order[i]+skipped+1)
			return true
		}
	}
	return false
}

func yield(cell unsafe.Pointer, changes bool) {
	switch r := current; {
	case scheduled != nil:
		scheduled.access(changes)
	case r == nil:
	case r.writing:
		if len(r.trace) == r.until {
			r.suspend(false)
		}
		r.trace = append(r.trace, access{cell, changes})
	case changes:
		panic("atomics: a reader wrote to shared memory")
	case !r.ended:
		i := len(r.loads)
		if i == len(r.order) {
			r.order = append(r.order, len(r.trace))
		}
		r.loads = append(r.loads, cell)
		r.advance(r.order[i])
	}
}

// Retry lets the other threads run. Under Explore, it lets the writer finish.
// A try that is dropped only passes time, so the
// next could see nothing that the first does not see in some other order.
func Retry(tries int) {
	if scheduled != nil {
		scheduled.retry()
		return
	}
	if tries > 1 {
		panic("atomics: a reader keeps trying though no writer is at work")
	}
	if current != nil {
		current.advance(math.MaxInt)
	}
}
