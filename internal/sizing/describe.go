package sizing

import "fmt"

// String describes p in one line.
func (p Plan) String() string {
	perKey, sorted := "", ""
	if p.Capacity > 0 {
		perKey = fmt.Sprintf(" (%.2f bits per key)", 8*float64(p.Bytes)/float64(p.Capacity))
	}
	if p.SemiSorted {
		sorted = ", semi-sorted"
	}
	return fmt.Sprintf("%d keys at a false positive rate of %.3g%% in %s%s: %d buckets of %d slots, %d-bit fingerprints%s",
		p.Capacity, 100*p.FalsePositiveRate, ByteCount(p.Bytes), perKey, p.Buckets, p.BucketSize, p.FingerprintBits, sorted)
}

// ByteCount gives a size with three digits and a decimal unit.
func ByteCount(n int) string {
	size, unit := float64(n), "bytes"
	for _, larger := range []string{"kB", "MB", "GB"} {
		if size >= 999.5 {
			size, unit = size/1000, larger
		}
	}
	return fmt.Sprintf("%.3g %s", size, unit)
}
