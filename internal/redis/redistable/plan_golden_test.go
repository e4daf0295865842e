package redistable

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// plansFor gives the bits, shards and buckets for n keys under each of some options.
func plansFor(n int) string {
	line := fmt.Sprint(n)
	for _, opts := range [][]filter.Option{
		nil, {filter.WithFalsePositiveRate(0.03)}, {filter.WithFalsePositiveRate(1e-3)}, {filter.WithFalsePositiveRate(1e-6), filter.WithSemiSorting()},
		{filter.WithFingerprintBits(8)}, {filter.WithFalsePositiveRate(0.01), filter.WithBucketSize(2)},
	} {
		d, _ := NewDescription(config.FromOptions(opts), keyhash.XXH3[int](0).Identity(), n, 32) // a refusal is all zeros
		line += fmt.Sprint(" | ", d.Shape.Width, d.Shards, d.Buckets)
	}
	return line
}

// Create must join what any release created. Never change or remove a line of the file.
func TestGoldenPlans(t *testing.T) {
	golden, err := os.ReadFile("testdata/plans.txt")
	check(t, err)
	for want := range strings.SplitSeq(strings.TrimSpace(string(golden)), "\n") {
		var n int64
		_, err := fmt.Sscan(want, &n)
		if check(t, err); n <= math.MaxInt>>6 && plansFor(int(n)) != want {
			t.Errorf("got  %s\nwant %s", plansFor(int(n)), want)
		}
	}
}
