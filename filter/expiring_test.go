package filter_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

// A clock moves only when it is told to, and counts its readings.
type clock struct {
	mu    sync.Mutex
	time  time.Time
	reads int
}

// newClock starts in the future, so that a filter that is saved by it loses no key
// when it is loaded by the system's.
func newClock() *clock { return &clock{time: time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)} }

func (c *clock) add(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.time = c.time.Add(d)
}

func (c *clock) option() filter.Option {
	return filter.WithClock(func() time.Time {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.reads++
		return c.time
	})
}

const ttl = time.Hour

// newExpiring has fingerprints too wide for a test to meet a false positive.
func newExpiring(t *testing.T, capacity int, opts ...filter.Option) (*filter.Expiring[int, uint32], *clock) {
	t.Helper()
	c := newClock()
	e, err := filter.NewExpiring[int, uint32](capacity, ttl, append(opts, c.option())...)
	must(t, err)
	return e, c
}

func keep(t *testing.T, e *filter.Expiring[int, uint32], keys []int) {
	t.Helper()
	_, err := e.InsertBatch(keys)
	must(t, err)
}

func wantNone(t *testing.T, e *filter.Expiring[int, uint32], keys []int) {
	t.Helper()
	if i := slices.Index(e.ContainsBatch(nil, keys), true); i >= 0 || slices.ContainsFunc(keys, e.Contains) {
		t.Fatalf("an expired key is found (the batch's is at %d)", i)
	}
}

func TestKeysLiveForTheTTLAndAtMostAnEighthMore(t *testing.T) {
	for _, slots := range []int{2, 4, 5, 8, 16} {
		e, c := newExpiring(t, 100, filter.WithBucketSize(slots))
		for round := range 100 {
			keys := span(100*round, 100)
			c.add(ttl * time.Duration(round) / 37)
			keep(t, e, keys)
			c.add(ttl)
			if wantAll(t, e, keys); e.Len() != len(keys) {
				t.Fatalf("Len is %d", e.Len())
			}
			c.add(ttl / 8)
			if wantNone(t, e, keys); e.Len() != 0 || e.FalsePositiveRate() != 0 {
				t.Fatalf("with all expired, it has %v", e)
			}
		}
	}
}

func TestInsertRenewsAndInsertUniqueDoesNot(t *testing.T) {
	e, c := newExpiring(t, 2)
	keep(t, e, []int{1, 2})
	c.add(ttl / 2)
	keep(t, e, slices.Repeat([]int{1}, 1000))
	if added, err := e.InsertUnique(2); added || err != nil || e.Len() != 2 {
		t.Errorf("InsertUnique gave %v and %v, with %d keys", added, err, e.Len())
	}
	c.add(ttl)
	if added, err := e.InsertUniqueBatch(nil, []int{1, 2, 2}); err != nil || !slices.Equal(added, []bool{false, true, false}) {
		t.Errorf("InsertUniqueBatch gave %v and %v", added, err)
	}
}

func TestAFullExpiringFilterForgetsNothing(t *testing.T) {
	e, c := newExpiring(t, 1000)
	n, err := e.InsertBatch(span(0, 2000))
	wantError(t, err, filter.ErrFull)
	c.add(ttl)
	if wantAll(t, e, span(0, n)); n < 1000 || e.Stats().Rejected != 1 {
		t.Errorf("it took %d keys, and has %v", n, e)
	}
	keep(t, e, span(0, n/2)) // renewing needs no room
	c.add(ttl / 8)
	keep(t, e, span(2000, 450))
	wantAll(t, e, span(0, n/2))
}

func TestExpiringHoldsItsCapacityAtItsRateInFewBits(t *testing.T) {
	const capacity, rate = 100_000, 0.001
	e, c := newExpiring(t, capacity, filter.WithFalsePositiveRate(rate))
	if bits := 8 * float64(len(marshal(t, e))) / capacity; bits > 18.5 || 8*e.Stats().Bytes > 18.5*capacity {
		t.Errorf("it takes %.2f bits per key", bits)
	}
	keep(t, e, span(-capacity, capacity))
	c.add(ttl * 9 / 8)
	const step = capacity / 500
	for first := 0; first < 3*capacity; first += step {
		keep(t, e, span(first, step))
		c.add(ttl / 500)
	}
	wantAll(t, e, span(2*capacity, capacity))
	// Expired keys are reported no more than strangers are.
	absent := slices.Concat(span(-capacity, 2*capacity), span(1<<30, 3*capacity))
	hits := len(slices.DeleteFunc(e.ContainsBatch(nil, absent), func(found bool) bool { return !found }))
	if got, said := float64(hits)/float64(len(absent)), e.FalsePositiveRate(); said > rate || math.Abs(got/said-1) > 0.2 {
		t.Errorf("the rate is %g, and is said to be %g", got, said)
	}
}

func TestAClockThatGoesBackShortensAndRevivesNothing(t *testing.T) {
	e, c := newExpiring(t, 100)
	keep(t, e, span(0, 10))
	c.add(2 * ttl)
	wantNone(t, e, span(0, 10))
	c.add(-50 * ttl)
	keep(t, e, span(10, 10))
	loaded, err := filter.ReadExpiring[int, uint32](bytes.NewReader(marshal(t, e)), c.option())
	must(t, err)
	for range 51 {
		c.add(ttl)
		for _, e := range []*filter.Expiring[int, uint32]{e, loaded} {
			wantNone(t, e, span(0, 10))
			wantAll(t, e, span(10, 10))
		}
	}
	c.add(ttl / 8)
	wantNone(t, loaded, span(0, 20))
}

func TestIdleSpellsOfAnyLength(t *testing.T) {
	e, c := newExpiring(t, 100)
	for i, spell := range []time.Duration{ttl * 16 / 12, ttl * 32 / 12, ttl << 16, math.MaxInt64} {
		keep(t, e, span(100*i, 100))
		for range 3 {
			c.add(spell)
		}
		keep(t, e, []int{-1})
		wantNone(t, e, span(0, 400))
	}
	for _, long := range []time.Duration{time.Microsecond, math.MaxInt64} {
		e, err := filter.NewExpiring[int, uint32](1, long, c.option())
		must(t, err)
		keep(t, e, []int{1})
		c.add(long)
		must(t, e.UnmarshalBinary(marshal(t, e)))
		wantAll(t, e, []int{1})
		c.add(long / 8)
		wantNone(t, e, []int{1})
	}
}

func TestTimeCountsWhileSavedUnlessTheSaverWasAhead(t *testing.T) {
	for ahead, found := range map[time.Duration]int{-3 * ttl: 0, -ttl * 3 / 4: 10, -ttl / 8: 20, 0: 20, 1000 * ttl: 20} {
		c := &clock{time: time.Now().Add(ahead - ttl*3/2).Round(0)}
		e, err := filter.NewExpiring[int, uint32](100, ttl, c.option())
		must(t, err)
		for i, wait := range []time.Duration{ttl * 3 / 4, ttl * 3 / 4, 0} {
			keep(t, e, span(10*i, 10))
			c.add(wait)
		}
		loaded, err := filter.ReadExpiring[int, uint32](bytes.NewReader(marshal(t, e)))
		must(t, err)
		wantNone(t, loaded, span(0, 30-found))
		wantAll(t, loaded, span(30-found, found))
	}
}

func TestTheSystemClockExpiresKeys(t *testing.T) {
	const short = 8 * time.Millisecond
	e, err := filter.NewExpiring[int, uint32](10, short, newClock().option())
	must(t, err)
	e, err = filter.ReadExpiring[int, uint32](bytes.NewReader(marshal(t, e))) // from a clock that is ahead
	must(t, err)
	for key := range 3 {
		before := time.Now()
		keep(t, e, []int{key})
		if !e.Contains(key) && time.Since(before) <= short {
			t.Error("a key went early")
		}
		time.Sleep(short * 9 / 8)
		wantNone(t, e, []int{key})
	}
}

func TestABatchReadsTheClockOnce(t *testing.T) {
	e, c := newExpiring(t, 1000)
	c.reads = 0
	keep(t, e, span(0, 1000))
	_, err := e.InsertUniqueBatch(e.ContainsBatch(nil, span(0, 1000)), span(0, 3))
	if must(t, err); c.reads != 3 {
		t.Errorf("three batches read it %d times", c.reads)
	}
}

func TestExpiringRefusesWhatItCannotDo(t *testing.T) {
	for _, bad := range []time.Duration{0, -time.Second, 7, time.Microsecond - 1} {
		_, err := filter.NewExpiring[int, uint16](10, bad)
		wantError(t, err, filter.ErrInvalid, "TTL")
	}
	for word, opt := range map[string]filter.Option{
		"use 4 to 28": filter.WithFingerprintBits(29), "28-bit": filter.WithFalsePositiveRate(5e-9), "ask for a rate from 2.9e-08": filter.WithFalsePositiveRate(1e-8),
		"nil": filter.WithClock(nil), "WithGenerations": filter.WithGenerations(3),
	} {
		_, err := filter.NewExpiring[int, uint32](1000, ttl, opt)
		wantError(t, err, filter.ErrInvalid, word)
	}
	for _, k := range kinds[:4] {
		_, data := k.sample(t)
		_, err := k.make(filter.WithClock(time.Now))
		wantError(t, err, filter.ErrInvalid, "NewExpiring")
		_, err = k.read(bytes.NewReader(data), filter.WithClock(time.Now))
		wantError(t, err, filter.ErrInvalid, "NewExpiring")
	}
}

func TestAnErrorExplainsTheSizeOfATableOnlyIfThatIsTheCause(t *testing.T) {
	tooFew, tooLow := filter.WithBuckets(2), filter.WithFalsePositiveRate(1e-3)
	_, err := filter.NewRotating[int, uint16](3000, tooFew)
	wantError(t, err, filter.ErrInvalid, "each of the 4 generations must hold 1000 keys")
	_, err = filter.NewExpiring[int, uint8](1_200_000_000, ttl, filter.WithBucketSize(2))
	wantError(t, err, filter.ErrInvalid, "needs room for 1300000000")

	_, rotatingErr := filter.NewRotating[int, uint8](3000, filter.WithFingerprintBits(12))
	_, expiringErr := filter.NewExpiring[int, uint8](3000, ttl, tooLow)
	for _, err := range []error{rotatingErr, expiringErr} {
		if !errors.Is(err, filter.ErrInvalid) || !strings.HasSuffix(err.Error(), "use uint16") {
			t.Errorf("got %v, want an error that ends with its advice", err)
		}
	}
}

func TestSavedLimitsReplaceTheReceiversAndShow(t *testing.T) {
	e, c := newExpiring(t, 100)
	other, err := filter.NewExpiring[int, uint32](5, time.Minute, c.option())
	must(t, err)
	keep(t, other, []int{1})
	if must(t, e.UnmarshalBinary(marshal(t, other))); e.TTL() != time.Minute || e.Cap() != 5 {
		t.Errorf("it has a ttl of %v and %v", e.TTL(), e)
	}
	c.add(2 * time.Minute)
	wantNone(t, e, []int{1})

	r, err := filter.NewRotating[string, uint32](7, filter.WithGenerations(2))
	must(t, err)
	_, data := kinds[3].sample(t)
	if must(t, r.UnmarshalBinary(data)); r.Cap() != 100 || r.Generations() != 4 {
		t.Errorf("it has %d generations and %v", r.Generations(), r)
	}
}

func TestExpiringKeysAreAddedOnceAndFoundWhileOthersSweep(t *testing.T) {
	const rounds, each = 200, 50
	e, c := newExpiring(t, 12*each)
	var added atomic.Int64
	for round := range rounds {
		var wg sync.WaitGroup
		for worker := range 3 {
			wg.Add(1)
			go func() {
				defer wg.Done()
				c.add(ttl / 30)
				for _, key := range span(round*each, each) {
					if ok, err := e.InsertUnique(key); err != nil {
						t.Error(err)
					} else if ok {
						added.Add(1)
					}
					if old := max(0, key-(7+worker)*each); !e.Contains(old) || slices.Contains(e.ContainsBatch(nil, span(old, min(10, key))), false) {
						t.Errorf("key %d or one after it is lost", old)
					}
				}
			}()
		}
		wg.Wait()
	}
	if added.Load() != rounds*each {
		t.Errorf("%d keys were added %d times", rounds*each, added.Load())
	}
}

// The docs of NewExpiring give this recipe.
func TestExpiringCanMeetABudget(t *testing.T) {
	for _, slots := range []int{2, 4, 8} {
		for _, c := range []filter.Constraints{{Bytes: 1e6, FalsePositiveRate: 0.03}, {Bytes: 1e6, FalsePositiveRate: 1e-3}, {Bytes: 1e4, FalsePositiveRate: 1e-7}} {
			budget, f := c.Bytes, constrain(t, c, filter.WithBucketSize(slots)).FingerprintBits
			c.Bytes = budget * f / (f + 5)
			if e, _ := newExpiring(t, 0, filter.WithPlan(constrain(t, c, filter.WithBucketSize(slots)))); e.Bytes() > budget || e.Bytes() < budget*8/10 {
				t.Errorf("a budget of %d gave %v", budget, e)
			}
		}
	}
}
