package core

// Stats has the same fields as filter.Stats, which documents them.
type Stats struct {
	Len, Cap, Bytes               int
	LoadFactor, FalsePositiveRate float64
	Rejected, Rotations, Spilled  int
	MaxCap                        int
}

// Stats returns the statistics of a table with the given counts. g may be nil.
func (g *Geometry) Stats(entries, rejected int) Stats {
	if g == nil {
		return Stats{}
	}
	return Stats{
		Len: entries, Cap: g.capacity, MaxCap: g.MaxCapacity(), Bytes: int(g.Bytes()),
		LoadFactor: g.LoadFactor(entries), FalsePositiveRate: g.FalsePositiveRate(entries), Rejected: rejected,
	}
}
