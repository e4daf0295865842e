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

// Lock takes the lock, and reports whether it had to wait.
//
// A goroutine that takes every lock of a filter, to save it, holds that filter's queue. A writer
// that has spun in vain waits for the queue, and so uses no CPU during the save. A caller that
// already holds a lock or the queue must pass nil, or it could deadlock.
func (l *SpinLock) Lock(queue *atomics.Mutex) (waited bool) {
	for tries := 0; ; tries++ {
		if locked := l.TryLock(l.State()); locked {
			return tries > 0
		}
		if tries == atomics.SpinTries && queue != nil {
			queue.Lock()
			l.Lock(nil)
			queue.Unlock()
			return true
		}
		atomics.Retry(tries)
	}
}

// StripeLocks let many goroutines write to a [SharedTable]. There is one lock for each stripe.
// They are separate from the seqlocks, so that taking one costs readers nothing. A writer that
// waits for several takes them in rising order, which rules out deadlock.
type StripeLocks struct {
	locks []SpinLock
	queue atomics.Mutex
}

// Init makes the locks for a table.
func (l *StripeLocks) Init(t *SharedTable) { l.locks = make([]SpinLock, len(t.versions)) }

func (l *StripeLocks) stripe(b uint64) uint64 { return b / GroupBuckets & uint64(len(l.locks)-1) }

// Lock locks the stripes of two buckets, and reports whether it had to wait.
func (l *StripeLocks) Lock(a, b uint64) (waited bool) {
	i, j := l.stripe(a), l.stripe(b)
	waited = l.locks[min(i, j)].Lock(&l.queue)
	if i != j {
		waitedAgain := l.locks[max(i, j)].Lock(nil)
		waited = waited || waitedAgain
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

// LockAll stops all writers.
func (l *StripeLocks) LockAll() {
	l.queue.Lock()
	for i := range l.locks {
		l.locks[i].Lock(nil)
	}
}

// UnlockAll undoes LockAll.
func (l *StripeLocks) UnlockAll() {
	for i := range l.locks {
		l.locks[i].Unlock()
	}
	l.queue.Unlock()
}

// A Mover is a table with many writers, as an eviction sees it.
type Mover interface {
	BucketReader
	// Move locks m's buckets and makes the move. It reports whether that was still possible.
	Move(m Move) bool
}

// MakeRoom tries to free a slot in one of e's buckets. The caller must hold no lock. If retry
// is true the caller should try its insert again, and call MakeRoom again if that fails: some
// other writer has then spoiled a move or taken the slot, and so has made progress.
func (l *StripeLocks) MakeRoom(g *Geometry, t Mover, e Entry, limits SearchLimits) (retry, fullOfDuplicates bool) {
	search := AcquireSearch()
	defer search.Release()
	moves, fullOfDuplicates := search.FindMoves(g, t, e, limits)
	retry = moves != nil
	if !retry && !fullOfDuplicates && !g.searchPolicy.NearlyFull(limits.Entries) {
		// There should be room. Other writers may have kept moving it away from the search, so
		// search once more while they wait.
		func() {
			l.LockAll()
			defer l.UnlockAll() // also if a user's pairing panics
			moves, fullOfDuplicates = search.FindMoves(g, t, e, limits)
			retry = moves != nil || search.hasRoom(t, e)
		}()
	}
	for _, m := range moves {
		if moved := t.Move(m); !moved {
			break
		}
	}
	return retry, fullOfDuplicates
}
