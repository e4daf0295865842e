//go:build linux || darwin

package table

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/guardtest"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/pairing"
)

// A kernel that read past either end of a table would crash this test.
func TestEveryPathProbesAsTheScalarCodeWithinTheTable(t *testing.T) {
	page, r := guardtest.Page(t), rand.New(rand.NewPCG(7, 8))
	for _, shape := range bucket.Shapes() {
		for _, m := range []uint64{1, 2, 7, 8} {
			size := int(shape.Bytes(m)) + bucket.Padding
			for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
				clear(data)
				table := Over(geometry.New(shape, m, pairing.Reflect{}), data, 0, 0)
				var b kernel.Block
				for i := range b.Hash {
					if b.Hash[i] = r.Uint64(); i%2 == 0 {
						_, _ = table.Do(batch.Insert, b.Hash[i]) // as many as fit
					}
				}
				for table.Path = range kernel.Best() + 1 {
					for _, b.Len = range []int{1, 13, kernel.BlockSize} {
						table.Prepare(&b)
						table.Path.Prefetch(&b, &table.Params, data)
						_ = table.DoBlock(batch.Contains, &b) // which cannot fail
						for i, found := range b.Found[:b.Len] {
							single, _ := table.Do(batch.Contains, b.Hash[i])
							if found != single || found != table.Holds(table.Locate(b.Hash[i])) {
								t.Fatalf("%v, %+v, %d buckets: key %d is found: %v", table.Path, shape, m, i, found)
							}
						}
					}
				}
			}
		}
	}
}

func TestTheKernelsForOneKeyAreTheScalarCodeWithinTheTable(t *testing.T) {
	page, r := guardtest.Page(t), rand.New(rand.NewPCG(9, 10))
	for _, shape := range bucket.Shapes() {
		for _, p := range []pairing.Pairing{pairing.OddEven{}, pairing.Reflect{}, pairing.XOR{}} {
			for _, m := range []uint64{p.Fit(1), p.Fit(7), p.Fit(22)} {
				g, size := geometry.New(shape, m, p), int(shape.Bytes(m))+bucket.Padding
				for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
					clear(data)
					scalar := New(g)
					for step := 0; g.Single && step < 400; step++ {
						hash, keep, op := mix.Uint64(r.Uint64N(8*m)), uint64(0), batch.Insert
						e := g.Locate(hash)
						if held := scalar.Holds(e); held != kernel.Contains(&g.Params, data, hash, g.Rule) ||
							g.OneWord && g.Rule == kernel.OddEven && held != kernel.ContainsUsual(&g.Params, data, hash) {
							t.Fatalf("%+v, %s, %d buckets: %+v is held: %v", shape, p.Name(), m, e, held)
						}
						if step%3 == 0 {
							keep, op = ^keep, batch.Delete
						}
						room := scalar.Rooms([]uint64{e.First, e.Second}) != 0
						done, _ := scalar.Change(op, e)
						if !g.OneWord {
							copy(data, scalar.Data)
						} else if got := kernel.Replace(&g.Params, data, hash, keep, g.Rule); op == batch.Insert && !room && !got {
							copy(data, scalar.Data) // which may have evicted
						} else if got != done || !bytes.Equal(data, scalar.Data) {
							t.Fatalf("%+v, %s, %d buckets: step %d with %+v differs", shape, p.Name(), m, step, e)
						}
					}
				}
			}
		}
	}
}
