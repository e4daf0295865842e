package core

import "github.com/cuckoo/cuckoo/internal/atomics"

// A SpinLock is a lock for writers that hold it for nanoseconds. Unlike a mutex, it can be
// examined without being taken: it is a count that is odd while the lock is held.
type SpinLock struct{ count atomics.Uint32 }

// A LockState is a value that a SpinLock has had.
type LockState uint32

// State returns the lock's state, for TryLock.
func (l *SpinLock) State() LockState { return LockState(l.count.Load()) }

// Locked reports whether the lock was held.
func (s LockState) Locked() bool { return s&1 != 0 }

// TryLock takes the lock if it was free in state s, and nobody has taken it since.
func (l *SpinLock) TryLock(s LockState) bool {
	return !s.Locked() && l.count.CompareAndSwap(uint32(s), uint32(s)+1)
}

// Unlock releases the lock.
func (l *SpinLock) Unlock() { l.count.Add(1) }

// Lock takes the lock.
//
// A goroutine that takes every lock of a filter, to save it, holds that filter's queue. A writer
// that has spun in vain waits for the queue, and so uses no CPU during the save. A caller that
// already holds a lock or the queue must pass nil, or it could deadlock.
func (l *SpinLock) Lock(queue *atomics.Mutex) {
	for tries := 0; ; tries++ {
		if locked := l.TryLock(l.State()); locked {
			return
		}
		if tries == atomics.SpinTries && queue != nil {
			queue.Lock()
			l.Lock(nil)
			queue.Unlock()
			return
		}
		atomics.Retry(tries)
	}
}

// StripeLocks let many goroutines write to a [SharedTable]. There is one lock for each stripe.
// They are separate from the seqlocks, so that taking one costs readers nothing. A writer that
// waits for several takes them in rising order, which rules out deadlock.
//
// If the scheduler preempts a goroutine that holds one, every other writer soon needs that lock, and waits
// until all the program's busy goroutines have had their turn. The compiler makes no preemption point in a
// function that is marked go:nosplit, so those that run under a lock in the usual insert and delete have that
// mark. Correctness does not depend on it. BenchmarkBusyNeighbours in package filter shows the gain.
type StripeLocks struct {
	locks []SpinLock
	queue atomics.Mutex
}

func (l *StripeLocks) stripe(b uint64) uint64 { return b / GroupBuckets & uint64(len(l.locks)-1) }

// Lock locks the stripes of two buckets, and reports whether it had to wait.
//
//go:nosplit
func (l *StripeLocks) Lock(a, b uint64) (waited bool) {
	i, j := l.stripe(a), l.stripe(b)
	first, second := &l.locks[min(i, j)], &l.locks[max(i, j)]
	if locked := first.TryLock(first.State()); !locked {
		first.Lock(&l.queue)
		waited = true
	}
	if i == j {
		return waited
	}
	if locked := second.TryLock(second.State()); !locked {
		second.Lock(nil)
		waited = true
	}
	return waited
}

// Unlock undoes Lock.
func (l *StripeLocks) Unlock(a, b uint64) {
	i, j := l.stripe(a), l.stripe(b)
	l.locks[i].Unlock()
	if i != j {
		l.locks[j].Unlock()
	}
}

// InlineTryLockOne returns the cheaper way to lock for an insert of e into bucket b. It locks
// only that stripe, and checks that the stripe of e's other bucket is unlocked. It returns the
// lock, or nil if either was busy. The caller must then read both buckets again.
//
// Two writers of one entry may choose different buckets. Each takes its own lock, then checks
// the other's, and then reads the other bucket. Atomic operations have one total order, so at
// least one of them sees the other's lock or the other's copy, and a unique insert cannot
// succeed twice. Moves and deletes of the entry need both locks, so none is under way.
func (l *StripeLocks) InlineTryLockOne() func(e Entry, b uint64) *SpinLock {
	return func(e Entry, b uint64) *SpinLock {
		own, other := &l.locks[l.stripe(b)], &l.locks[l.stripe(e.First^e.Second^b)]
		if locked := own.TryLock(own.State()); !locked {
			return nil
		}
		if other.State().Locked() && other != own {
			own.Unlock()
			return nil
		}
		return own
	}
}

// WithAllLocks stops all writers while it calls do, which may panic in a user's pairing or clock.
func (l *StripeLocks) WithAllLocks(do func()) {
	l.queue.Lock()
	for i := range l.locks {
		l.locks[i].Lock(nil)
	}
	defer func() {
		for i := range l.locks {
			l.locks[i].Unlock()
		}
		l.queue.Unlock()
	}()
	do()
}
