package main

import (
	"bytes"
	"io"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// sending times the compressed form of a full filter, and a diff that replaces 1 % of its keys.
func (r run) sending() {
	report.Table("Sending a filter, in ns per key in the filter (lower is faster)", "keys", "WriteCompressed", "reading that", "WriteDiff", "ApplyDiff", "reading a plain file")
	for _, n := range r.capacities {
		base, result := newBulkFilter[uint64](n), newBulkFilter[uint64](n)
		keys.Uint64.Time(keys.Stored, 0, n, side.Batch(base).Insert)
		keys.Uint64.Time(keys.Stored, n/100, n, side.Batch(result).Insert)
		var compressed, diff bytes.Buffer
		side.Must(base.WriteCompressed(&compressed))
		side.Must(result.WriteDiff(&diff, base))
		reading := func(data []byte) func(int) float64 {
			return func(int) float64 {
				return nsPerKey(n, func() { side.Must(filter.Read[uint64, uint32](bytes.NewReader(data))) })
			}
		}
		times := report.Race(r.rounds,
			func(int) float64 { return nsPerKey(n, func() { side.Must(base.WriteCompressed(io.Discard)) }) },
			reading(compressed.Bytes()),
			func(int) float64 { return nsPerKey(n, func() { side.Must(result.WriteDiff(io.Discard, base)) }) },
			func(int) float64 {
				f := base.Clone()
				return nsPerKey(n, func() { side.Must(f, f.ApplyDiff(bytes.NewReader(diff.Bytes()))) })
			},
			reading(side.Must(base.MarshalBinary())))
		report.Row(n, times[0], times[1], times[2], times[3], times[4])
	}
}
