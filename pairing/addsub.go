package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// AddSub is the pairing in Algorithm 1 of Zhou and Zhang, "A More Space-Efficient
// Implementation of Cuckoo Filter". It supports any even bucket count and never pairs a
// bucket with itself. It needs a division and a loop, which makes it the slowest of the
// built-in pairings.
type AddSub struct{}

// Name returns "addsub".
func (AddSub) Name() string { return "addsub" }

// Fit returns the smallest positive even number that is at least buckets.
func (AddSub) Fit(buckets uint64) uint64 { return fitEven(buckets) }

// Alternate returns the other bucket of the fingerprint fp. It divides the table into
// runs of d buckets, where d is a hash of fp, and pairs each even-numbered run with the
// next one. The buckets left over form the overflow interval, which is paired in the same
// way with a new d. That takes fewer than two rounds on average.
func (AddSub) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	m := t.Buckets
	// The bias rotates the table by a different amount for each fingerprint, so that the
	// overflow intervals do not all fall at its end. m is called n in the paper.
	bias := uint64(fp) * (m >> t.FingerprintBits)
	i := wrap(bucket+bias-m, m)

	start, length := uint64(0), m
	for d := uint64(fp); length > 1; { // A length of 1 needs an odd m, which Fit rules out.
		d = 1 + mix.Scale(uint32(d), length-1)
		run := uint64(uint32(i) / uint32(d))
		// An even run pairs with the next run. An odd run pairs with the previous one,
		// which is always inside the interval.
		if partner := i + d - 2*d&-(run&1); partner < length {
			i = partner
			break
		}
		low, high := max(run*d, length-d), min(run*d+d, length)
		start, length, i = start+low, high-low, i-low
	}
	return wrap(start+i-bias, m)
}
