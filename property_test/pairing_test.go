package property_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/pairing"
)

func forEachPairing(t *testing.T, test func(*testing.T, pairing.Pairing)) {
	t.Parallel()
	for _, p := range builtInPairings {
		t.Run(p.Name(), func(t *testing.T) { test(t, p) })
	}
}

func closedAndSelfInverse(t fataler, p pairing.Pairing, table pairing.Table, b uint64, fp uint32) {
	other := p.Alternate(b, fp, table)
	if other >= table.Buckets {
		t.Fatalf("%+v: fingerprint %d sends %d out of the table, to %d", table, fp, b, other)
	}
	if back := p.Alternate(other, fp, table); back != b {
		t.Fatalf("%+v: fingerprint %d sends %d to %d and on to %d", table, fp, b, other, back)
	}
	if other == b && table.Buckets > 1 && p != (pairing.Reflect{}) {
		t.Fatalf("%+v: fingerprint %d pairs %d with itself", table, fp, b)
	}
}

func TestClosureAndSelfInverse(t *testing.T) {
	sizes := map[string]*rapid.Generator[uint64]{
		"any size":  rapid.Uint64Range(1, 1<<32),
		"near 2^31": rapid.Uint64Range(1<<31-64, 1<<31+64),
		"near 2^32": rapid.Uint64Range(1<<32-64, 1<<32),
	}
	forEachPairing(t, func(t *testing.T, p pairing.Pairing) {
		for name, size := range sizes {
			t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
				table := pairing.Table{Buckets: p.Fit(size.Draw(t, "buckets")), FingerprintBits: rapid.IntRange(4, 32).Draw(t, "bits")}
				largest := uint32(uint64(1)<<table.FingerprintBits - 1)
				b, fp := rapid.Uint64Range(0, table.Buckets-1).Draw(t, "bucket"), rapid.Uint32Range(1, largest).Draw(t, "fp")
				r := random(b)
				for range 200 {
					closedAndSelfInverse(t, p, table, b, fp)
					closedAndSelfInverse(t, p, table, table.Buckets-1-b, largest+1-fp)
					b, fp = r.Uint64N(table.Buckets), 1+r.Uint32N(largest)
				}
			}))
		}
	})
}

func TestClosureAndSelfInverseOfEverySmallTable(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p pairing.Pairing) {
		for m := p.Fit(1); m <= 130; m = p.Fit(m + 1) {
			for _, bits := range []int{4, 5, 8} {
				for b := range m {
					for fp := uint32(1); fp < 1<<bits; fp++ {
						closedAndSelfInverse(t, p, pairing.Table{Buckets: m, FingerprintBits: bits}, b, fp)
					}
				}
			}
		}
	})
}

func TestFitIsTheLeastSupportedCount(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p pairing.Pairing) {
		rapid.Check(t, func(t *rapid.T) {
			m := rapid.Uint64Range(1, 1<<32).Draw(t, "buckets")
			fit := p.Fit(m)
			if fit < m || p.Fit(fit) != fit || fit > m && p.Fit(fit-1) != fit {
				t.Fatalf("Fit(%d) = %d", m, fit)
			}
		})
	})
}

// Different fingerprints must lead from a bucket to different alternates, as
// often as random draws from half the table would.
func TestAggregationResistance(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p pairing.Pairing) {
		rapid.Check(t, func(t *rapid.T) {
			table := pairing.Table{Buckets: p.Fit(rapid.Uint64Range(512, 1<<32).Draw(t, "buckets")), FingerprintBits: rapid.IntRange(6, 9).Draw(t, "bits")}
			b := rapid.Uint64Range(0, table.Buckets-1).Draw(t, "bucket")
			if rapid.Bool().Draw(t, "from the end") {
				b = table.Buckets - 1 - b
			}
			fingerprints := uint32(1)<<table.FingerprintBits - 1
			alternates := map[uint64]bool{}
			for fp := range fingerprints {
				alternates[p.Alternate(b, fp+1, table)] = true
			}
			half := float64(table.Buckets) / 2
			want := -half * math.Expm1(-float64(fingerprints)/half)
			if float64(len(alternates)) < 0.85*want {
				t.Fatalf("%d fingerprints give %d alternates; random draws give %.0f", fingerprints, len(alternates), want)
			}
		})
	})
}
