package property_test

import (
	"fmt"
	"math"
	"testing"
)

// nearRate fails unless so many of the trials could come from the rate: within
// five standard deviations, and 2 % for the luck of the one table.
func nearRate(t *testing.T, positives, trials int, rate float64) {
	t.Helper()
	want := rate * float64(trials)
	if math.Abs(float64(positives)-want) > 5*math.Sqrt(want)+0.02*want+1 {
		t.Errorf("%d false positives in %d lookups; the formula gives %.1f", positives, trials, want)
	}
}

func countTrue(found []bool) (n int) {
	for _, f := range found {
		if f {
			n++
		}
	}
	return n
}

func measureRate[T any](t *testing.T, s setup[T], absent []T) {
	f := s.make(t, 5000)
	_, err := f.InsertBatch(s.keys(0, f.Cap()))
	must(t, err)
	nearRate(t, countTrue(f.ContainsBatch(nil, absent)), len(absent), f.FalsePositiveRate())

	// The usual formula is the first term of the exact one.
	usual := 2 * float64(s.layout.Slots) * f.LoadFactor() / (math.Exp2(float64(s.layout.Bits)) - 1)
	if got := f.FalsePositiveRate(); got > usual || got < usual*(1-usual) || got != f.Plan().FalsePositiveRate {
		t.Errorf("FalsePositiveRate is %g, the plan's %g and the formula's %g", got, f.Plan().FalsePositiveRate, usual)
	}
}

func TestFalsePositiveRateOfEachLayout(t *testing.T) {
	t.Parallel()
	absent := integerKinds[0].keys(1<<30, 100_000)
	for i, l := range allLayouts() {
		s := setup[uint64]{integerKinds[0], l, builtInPairings[(i+i/16)%len(builtInPairings)]}
		t.Run(fmt.Sprintf("%s/%+v", s.pairing.Name(), l), func(t *testing.T) { measureRate(t, s, absent) })
	}
}

func TestFalsePositiveRateOfEachHasher(t *testing.T) {
	t.Parallel()
	rateOfEachHasher(t, stringKinds)
	rateOfEachHasher(t, integerKinds)
	rateOfEachHasher(t, recordKinds)
}

func rateOfEachHasher[T any](t *testing.T, kinds []keyed[T]) {
	for _, kind := range kinds {
		if kind.weak {
			continue
		}
		absent := kind.keys(1<<20, 30_000)
		for _, p := range builtInPairings {
			t.Run(fmt.Sprintf("%T/%s/%s", absent[0], kind.name, p.Name()), func(t *testing.T) {
				measureRate(t, setup[T]{kind, layout{Bits: 8, Slots: 4}, p}, absent)
			})
		}
	}
}
