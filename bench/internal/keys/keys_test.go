package keys

import "testing"

func TestKeysAreDistinctAndOfNaturalLengths(t *testing.T) {
	const n = 100_000
	for _, c := range []struct {
		Kind[[]byte]
		lengths, least, most int
	}{{Words, 12, 7, 9}, {URLs, 50, 35, 70}, {Bytes16, 1, 16, 16}} {
		seen, lengths, bytes := map[string]bool{}, map[int]bool{}, 0
		for _, order := range []Order{Stored, Absent} {
			for chunk := range c.Chunks(order, 0, n/2) {
				for _, key := range chunk {
					seen[string(key)], lengths[len(key)] = true, true
					bytes += len(key)
				}
			}
		}
		t.Logf("%s: %d lengths, with a mean of %.1f", c.Name, len(lengths), float64(bytes)/n)
		if len(seen) != n || len(lengths) < c.lengths || bytes < c.least*n || bytes > c.most*n {
			t.Errorf("%s: %d of %d keys are distinct, and they take %d bytes", c.Name, len(seen), n, bytes)
		}
		for chunk := range c.Chunks(HalfHits(n/2), 0, n/2) {
			for _, key := range chunk {
				if !seen[string(key)] {
					t.Fatalf("%s: %q is neither stored nor absent", c.Name, key)
				}
			}
		}
	}
}
