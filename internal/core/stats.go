package core

// Stats has the same fields as filter.Stats, which documents them.
type Stats struct {
	Len, Cap, Bytes               int
	LoadFactor, FalsePositiveRate float64
	Rejected, Rotations, Spilled  int
	MaxCap                        int
	Bloom                         bool
}

// Stats returns the statistics of a table with the given counts. g may be nil. sumOfRates is that of the buckets of a
// Bloom filter.
func (g *Geometry) Stats(entries, rejected int, sumOfRates uint64) Stats {
	if g == nil {
		return Stats{}
	}
	s := Stats{Len: entries, Cap: g.capacity, MaxCap: g.MaxCapacity(), Bytes: int(g.Bytes()), Rejected: rejected, Bloom: g.IsBloom()}
	if s.Bloom {
		s.LoadFactor, s.FalsePositiveRate = 1, g.BloomRate(sumOfRates)
	} else {
		s.LoadFactor, s.FalsePositiveRate = g.LoadFactor(entries), g.FalsePositiveRate(entries)
	}
	return s
}
