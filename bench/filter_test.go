// Package bench compares this library with its peers. These benchmarks suit
// benchstat and pprof; cmd/compare gives the ratios in docs/performance.md.
package bench

import (
	"fmt"
	"testing"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

func eachSide[K any](b *testing.B, kind keys.Kind[K], sides []side.Side[K], run func(*testing.B, keys.Kind[K], side.Set[K], int)) {
	for _, power := range []int{18, 22, 26} {
		for _, s := range sides {
			b.Run(fmt.Sprintf("impl=%s/slots=2^%d/key=%s", s.Name, power, kind.Name), func(b *testing.B) {
				run(b, kind, s.New(1<<power), side.Keys(1<<power))
			})
		}
	}
}

var (
	byteSides    = []side.Side[[]byte]{side.Seiflotfy(), side.Cuckoo[[]byte](8), side.CuckooBatch[[]byte](8)}
	integerSides = []side.Side[uint64]{side.ForIntegers(side.Seiflotfy()), side.Cuckoo[uint64](8), side.CuckooBatch[uint64](8)}
)

// perKey reports the mean of what pass returns, in place of the time of a whole
// pass, which includes making its keys.
func perKey(b *testing.B, pass func(i int) (ns float64)) {
	total, passes := 0.0, 0
	for ; b.Loop(); passes++ {
		total += pass(passes)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(total/float64(passes), "ns/key")
}

func BenchmarkInsert(b *testing.B) {
	eachSide(b, keys.Words, byteSides, insert)
	eachSide(b, keys.Uint64, integerSides, insert)
}

func insert[K any](b *testing.B, kind keys.Kind[K], set side.Set[K], n int) {
	perKey(b, func(i int) float64 {
		set.Reset()
		ns, _ := kind.Time(keys.Stored, i*n, n, set.Insert)
		return ns
	})
}

func BenchmarkContains(b *testing.B) {
	eachSide(b, keys.Words, byteSides, contains)
	eachSide(b, keys.Uint64, integerSides, contains)
}

func contains[K any](b *testing.B, kind keys.Kind[K], set side.Set[K], n int) {
	const lookups = 1 << 20
	kind.Time(keys.Stored, 0, n, set.Insert)
	perKey(b, func(i int) float64 {
		ns, _ := kind.Time(keys.HalfHits(n), i*lookups, lookups, set.Lookup)
		return ns
	})
}

func BenchmarkDelete(b *testing.B) {
	eachSide(b, keys.Words, byteSides, remove)
	eachSide(b, keys.Uint64, integerSides, remove)
}

func remove[K any](b *testing.B, kind keys.Kind[K], set side.Set[K], n int) {
	perKey(b, func(i int) float64 {
		kind.Time(keys.Stored, i*n, n, set.Insert)
		ns, _ := kind.Time(keys.Stored, i*n, n, set.Delete)
		return ns
	})
}
