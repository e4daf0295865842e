package filter_test

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

// BenchmarkSend times the compressed form and diffs, for each key in the filter. The diff replaces 1 % of the keys.
// The bytes that each allocates are reported in tables.
func BenchmarkSend(b *testing.B) {
	for _, n := range []int{1_000_000, largeTable, 100_000_000} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			base := orPanic(filter.New[uint64, uint16](n, filter.WithFalsePositiveRate(benchRate)))
			for i := range n {
				orPanic(0, base.Insert(nthRandom(i)))
			}
			result := base.Clone()
			for i := range n / 100 {
				result.Delete(nthRandom(i))
				orPanic(0, result.Insert(nthRandom(n+i)))
			}
			var compressed, forward, back bytes.Buffer
			orPanic(base.WriteCompressed(&compressed))
			orPanic(result.WriteDiff(&forward, base))
			orPanic(base.WriteDiff(&back, result))
			run := func(name string, calls int, work func()) {
				b.Run(name, func(b *testing.B) {
					timePerKey(b, calls*n, work)
					b.ReportMetric(float64(allocatedBy(work))/float64(calls*base.Bytes()), "tables")
				})
			}
			run("WriteCompressed", 1, func() { orPanic(base.WriteCompressed(io.Discard)) })
			run("Read", 1, func() { orPanic(filter.Read[uint64, uint16](bytes.NewReader(compressed.Bytes()))) })
			run("WriteDiff", 1, func() { orPanic(result.WriteDiff(io.Discard, base)) })
			run("ApplyDiff", 2, func() {
				orPanic(0, base.ApplyDiff(bytes.NewReader(forward.Bytes())))
				orPanic(0, base.ApplyDiff(bytes.NewReader(back.Bytes())))
			})
		})
	}
}
