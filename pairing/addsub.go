package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// AddSub is Algorithm 1 of Zhou and Zhang, "A More Space-Efficient
// Implementation of Cuckoo Filter". It takes any even bucket count and never
// pairs a bucket with itself. It divides and loops, so it is the slowest of
// the built-in pairings.
type AddSub struct{}

// Name returns "addsub".
func (AddSub) Name() string { return "addsub" }

// Fit rounds up to a positive even count.
func (AddSub) Fit(buckets uint64) uint64 { return fitEven(buckets) }

// Alternate cuts the table into runs of d buckets, d being a hash of fp, and
// pairs each even run with the next. The buckets left over form the overflow
// interval, which is paired in the same way with a new d. That takes under two
// rounds on average.
func (AddSub) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	m := t.Buckets
	// The bias turns the table by a different amount for each fingerprint, so
	// that overflow intervals do not pile up at its end. The paper's n is m.
	bias := uint64(fp) * (m >> t.FingerprintBits)
	i := wrap(bucket+bias-m, m)

	start, length := uint64(0), m
	for d := uint64(fp); length > 1; { // only an odd m, which Fit rules out, leaves one over
		d = 1 + mix.Scale(uint32(d), length-1)
		run := uint64(uint32(i) / uint32(d))
		// An odd run steps back, and always stays inside.
		if partner := i + d - 2*d&-(run&1); partner < length {
			i = partner
			break
		}
		low, high := max(run*d, length-d), min(run*d+d, length)
		start, length, i = start+low, high-low, i-low
	}
	return wrap(start+i-bias, m)
}
