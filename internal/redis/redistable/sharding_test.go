package redistable

import (
	"math"
	"math/bits"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

func designed(t *testing.T, capacity int, opts ...filter.Option) Description {
	t.Helper()
	d, err := NewDescription(config.FromOptions(opts), keyhash.XXH3[int](0).Identity(), capacity, bucket.MaxWidth)
	check(t, err)
	return d
}

// binomialTail returns the chance of more than k successes in n trials of 1/shards.
func binomialTail(n, shards, k float64) (sum float64) {
	lnFactorial := func(x float64) float64 {
		ln, _ := math.Lgamma(x + 1)
		return ln
	}
	for i := k + 1; i <= n; i++ {
		term := math.Exp(lnFactorial(n) - lnFactorial(i) - lnFactorial(n-i) - i*math.Log(shards) + (n-i)*math.Log1p(-1/shards))
		if sum += term; term <= sum/1e6 {
			break
		}
	}
	return sum
}

func TestShardsCoverTheirSpreadInLittleMemory(t *testing.T) {
	for _, opts := range [][]filter.Option{
		{filter.WithFingerprintBits(16)},
		{filter.WithFingerprintBits(16), filter.WithPairing(pairing.XOR{})},
		{filter.WithFingerprintBits(8), filter.WithBucketSize(2), filter.WithPairing(pairing.Reflect{})},
		{filter.WithFalsePositiveRate(0.001), filter.WithSemiSorting()},
	} {
		c := config.FromOptions(opts)
		for n := 9000.0; n < min(2e11, math.MaxInt/64); n *= 3.7 {
			d := designed(t, int(n), opts...)
			p, _ := c.ChosenPairing()
			one, err := sizing.Solve(sizing.Request{Buckets: d.Buckets, Width: d.Shape.Width, Slots: d.Shape.Slots, Pairing: p})
			check(t, err)
			shards := float64(d.Shards)
			if risk := shards * binomialTail(float64(d.Capacity), shards, float64(one.Capacity)); risk > 1e-6 {
				t.Errorf("%v: one of %d shards gets too many keys with a chance of %.2g", d, d.Shards, risk)
			}
			if rate := d.Plan().FalsePositiveRate; rate > c.Rate.Or(1) {
				t.Errorf("%v: the rate is %g", d, rate)
			}
			taken := shards * float64(allocationSize(uint64(d.tokenOffset()+tokenBytes)))
			if ratio := taken / float64(d.Plan().Bytes); n > 1e6 && ratio > 1.3 {
				t.Errorf("%v: the shards take %.2f times the plan's bytes", d, ratio)
			}
		}
	}
}

// With narrow fingerprints the risk is a crowded pair of buckets, which every
// shard runs anew.
func TestShardsShareTheRiskOfACrowd(t *testing.T) {
	shape := bucket.Shape{Slots: 2, Width: 9}
	const keys, shards = 1_000_000, 1024
	alone := sizing.ShardBuckets(shape, pairing.OddEven{}, keys, 1, 1, 1<<30)
	among := sizing.ShardBuckets(shape, pairing.OddEven{}, keys, shards, 1, 1<<30)
	// Five keys crowd a pair, with a chance that falls as the buckets' 4th power.
	if want := math.Pow(shards, 1.0/4); float64(among) < 0.9*want*float64(alone) {
		t.Errorf("a shard has %d buckets alone and %d among %d, want about %.1f times as many", alone, among, shards, want)
	}
}

func TestAHighRateTakesNoMoreMemoryThanALowOne(t *testing.T) {
	const keys = min(100_000_000_000, math.MaxInt/8)
	high, low := designed(t, keys, filter.WithFalsePositiveRate(0.3)), designed(t, keys, filter.WithFalsePositiveRate(0.03))
	if high.Plan().Bytes > low.Plan().Bytes {
		t.Errorf("a rate of 0.3 takes %v, and 0.03 only %v", high, low)
	}
}

func TestExactBucketsAreHonoured(t *testing.T) {
	plan, err := filter.Constrain(filter.Constraints{Capacity: 1_000_000, FalsePositiveRate: 0.001})
	check(t, err)
	if got := filter.Plan(designed(t, 0, filter.WithPlan(plan)).Plan()); got != plan {
		t.Errorf("WithPlan(%v) gave %v", plan, got)
	}
	if d := designed(t, 100_000, filter.WithBuckets(1<<16)); d.Shards < preferredShards || d.Plan().Buckets != 1<<16 {
		t.Errorf("65536 buckets with room to spare became %d shards of %d", d.Shards, d.Buckets)
	}
}

func TestTheShardSaysNothingOfBucketOrFingerprint(t *testing.T) {
	const ways, each = 16, 400
	var cells [3][ways * ways]float64
	for i := range uint64(ways * ways * each) {
		hash := mix.Uint64(i)
		b, fp := fingerprint.Split(hash, 1<<24, math.MaxUint32)
		for part, value := range []uint64{b >> 20, uint64(bits.RotateLeft32(fp, 4)), uint64(fp)} {
			cells[part][uint64(ShardOf(hash, ways))*ways+value%ways]++
		}
	}
	for part, counts := range cells {
		chiSquared := 0.0
		for _, n := range counts {
			chiSquared += (n - each) * (n - each) / each
		}
		if chiSquared > 255+5*22.6 { // five standard deviations above the mean
			t.Errorf("part %d of the entry depends on the shard: chi-squared is %.0f", part, chiSquared)
		}
	}
}
