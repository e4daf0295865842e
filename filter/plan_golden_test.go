package filter_test

import (
	"encoding"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// savedPlan returns what a filter's header says of its tables: layout, slots,
// bits, buckets and capacity, and then the first two words of its kind.
func savedPlan(f encoding.BinaryMarshaler, err error) string {
	if err != nil {
		return "-"
	}
	h, _ := f.MarshalBinary()
	return fmt.Sprint(h[16], h[17], h[18], le.Uint64(h[24:]), le.Uint64(h[32:]), le.Uint64(h[64:]), le.Uint64(h[72:]))
}

func constrained(c filter.Constraints, opts []filter.Option) string {
	p, err := filter.Constrain(c, opts...)
	if err != nil {
		return "-"
	}
	return fmt.Sprint(p.FingerprintBits, p.Buckets, p.Capacity)
}

// plansFor returns a line for each layout and pairing, with a plan from each way to ask.
func plansFor(n int) (lines []string) {
	for layout, shape := range []filter.Option{nil, filter.WithSemiSorting(), filter.WithBucketSize(2), filter.WithBucketSize(8)} {
		for i, p := range pairings {
			rate := []float64{0.2, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 3e-9}[(n+4*layout+i)%7]
			opts := []filter.Option{shape, filter.WithPairing(p)}
			if p.Name() == "oddeven" { // the default
				opts = opts[:1]
			}
			with := func(opt filter.Option) []filter.Option { return append([]filter.Option{opt}, opts...) }
			plans := []string{
				fmt.Sprint(n, " keys, layout ", layout, ", ", p.Name(), ", rate ", rate),
				constrained(filter.Constraints{Capacity: n, FalsePositiveRate: rate}, opts),
				constrained(filter.Constraints{Capacity: n, Bytes: n + n/2}, opts),
				constrained(filter.Constraints{Bytes: n, FalsePositiveRate: rate}, opts),
			}
			if n <= 1_000_000 {
				plans = append(plans,
					savedPlan(filter.New[int, uint8](n, opts...)),
					savedPlan(filter.New[int, uint16](n, with(filter.WithFalsePositiveRate(rate))...)),
					savedPlan(filter.New[int, uint16](n, with(filter.WithFingerprintBits(4+(n+i)%13))...)),
					savedPlan(filter.NewConcurrent[int, uint32](0, with(filter.WithBuckets(int(p.Fit(uint64(n/4)))))...)),
					savedPlan(filter.NewGrowing[int](n, rate, opts...)),
					savedPlan(filter.NewRotating[int, uint32](n, with(filter.WithFalsePositiveRate(rate))...)))
			}
			lines = append(lines, strings.Join(plans, " | "))
		}
	}
	return lines
}

// A saved filter must merge with one that a later release makes from the same
// arguments. Never change or remove a line of the file.
func TestGoldenPlans(t *testing.T) {
	t.Parallel()
	golden := strings.Split(strings.TrimSpace(string(readFile(t, "testdata/plans.txt"))), "\n")
	for len(golden) > 0 {
		var n int64
		_, err := fmt.Sscan(golden[0], &n)
		must(t, err)
		if n > math.MaxInt>>6 { // the rest need a 64-bit platform
			return
		}
		for _, got := range plansFor(int(n)) {
			if got != golden[0] {
				t.Errorf("got  %s\nwant %s", got, golden[0])
			}
			golden = golden[1:]
		}
	}
}

// With no keys, two widths may give the same bytes and rate.
func TestGoldenPlanOfATie(t *testing.T) {
	f, err := filter.New[int, uint8](0, filter.WithFalsePositiveRate(0.3), filter.WithPairing(pairing.Reflect{}), filter.WithSemiSorting())
	if must(t, err); f.Plan().FingerprintBits != 4 {
		t.Errorf("the plan is %v, and the first release's has 4 bits", f.Plan())
	}
}

func expiringPlans(n int) string {
	plans := []string{fmt.Sprint(n, " keys"), savedPlan(filter.NewExpiring[int, uint8](n, ttl)), savedPlan(filter.NewExpiring[int, uint32](n, ttl))}
	for _, shape := range []filter.Option{nil, filter.WithSemiSorting(), filter.WithBucketSize(2), filter.WithBucketSize(8)} {
		for _, rate := range []float64{0.03, 1e-3, 1e-6} {
			plans = append(plans, savedPlan(filter.NewExpiring[int, uint32](n, ttl, shape, filter.WithFalsePositiveRate(rate))))
		}
	}
	return strings.Join(plans, " | ")
}

func TestGoldenExpiringPlans(t *testing.T) {
	for want := range strings.Lines(string(readFile(t, "testdata/plans-expiring.txt"))) {
		var n int
		_, err := fmt.Sscan(want, &n)
		if must(t, err); expiringPlans(n)+"\n" != want {
			t.Errorf("got  %s\nwant %s", expiringPlans(n), want)
		}
	}
}
