//go:build linux || darwin

package core

import (
	"bytes"
	"errors"
	"flag"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/guardtest"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/simd"
	"github.com/cuckoo/cuckoo/pairing"
)

// A kernel that read past either end of a table would crash this test.
func TestEveryCPULevelProbesAsTheScalarCodeWithinTheTable(t *testing.T) {
	page, r := guardtest.Page(t), rand.New(rand.NewPCG(7, 8))
	for _, shape := range bucket.Shapes() {
		for _, m := range []uint64{1, 2, 7, 8} {
			size := int(shape.Bytes(m)) + bucket.Padding
			for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
				clear(data)
				table := TableOver(NewGeometry(shape, m, pairing.Reflect{}), data, 0, 0)
				var b simd.Block
				for i := range b.Hash {
					if b.Hash[i] = r.Uint64(); i%2 == 0 {
						_ = table.Insert(table.geometry.Locate(b.Hash[i])) // as many as fit
					}
				}
				for table.geometry.cpu = range simd.Best() + 1 {
					for _, b.Len = range []int{1, 13, simd.BlockSize} {
						table.PrepareBlock(&b)
						table.Prefetch(&b)
						_ = table.ApplyBlock(OpContains, &b) // which cannot fail
						for i, found := range b.Found[:b.Len] {
							e := table.geometry.Locate(b.Hash[i])
							single := table.InlineContainsHash()(b.Hash[i])
							if found != single || found != table.Contains(e) || found != (table.Count(e) > 0) {
								t.Fatalf("%v, %+v, %d buckets: key %d is found: %v", table.geometry.cpu, shape, m, i, found)
							}
						}
					}
				}
			}
		}
	}
}

// Bochs would take minutes for every shape. The kernels that write are the same at every level.
var shapeStep = flag.Int("shapestep", 1, "test the writes to only one bucket shape in so many")

// The kernels that insert and delete, and the Go code that reads and writes without bounds
// checks, must stay inside the table too.
func TestEveryCPULevelWritesAsTheScalarCodeWithinTheTable(t *testing.T) {
	page, r := guardtest.Page(t), rand.New(rand.NewPCG(9, 10))
	for i, shape := range bucket.Shapes() {
		if i%*shapeStep != 0 {
			continue
		}
		for _, p := range builtIn {
			for _, m := range []uint64{p.Fit(1), p.Fit(7), p.Fit(22)} {
				g, size := NewGeometry(shape, m, p), int(shape.Bytes(m))+bucket.Padding
				for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
					clear(data)
					batched, scalar := TableOver(g, data, 0, 0), NewTable(g)
					for step := range 200 {
						op, b := OpInsert, Block{Len: 1}
						if step%3 == 0 {
							op = OpDelete
						}
						b.Hash[0] = mix.Uint64(r.Uint64N(8 * m))
						want, wantErr := scalar.apply(op, g.Locate(b.Hash[0]))
						batched.PrepareBlock(&b)
						err := batched.ApplyBlock(op, &b)
						if !errors.Is(err, wantErr) || b.Found[0] != want || batched.entries != scalar.entries || !bytes.Equal(data, scalar.data) {
							t.Fatalf("%+v, %s, %d buckets: step %d differs", shape, p.Name(), m, step)
						}
					}
				}
			}
		}
	}
}

// The bulk engine gives the same table at every level, and stays inside it, also when it fails.
func TestEveryCPULevelFillsInBulkAsTheScalarCode(t *testing.T) {
	page := guardtest.Page(t)
	for i, shape := range bucket.Shapes() {
		for _, p := range builtIn {
			if i%*shapeStep != 0 {
				break
			}
			g, size := NewGeometry(shape, p.Fit(22), p), int(shape.Bytes(p.Fit(22)))+bucket.Padding
			var want []byte
			for g.cpu = range simd.Best() + 1 {
				for _, data := range [][]byte{page[:size:size], page[len(page)-size:]} {
					clear(data)
					table := TableOver(g, data, 0, 0)
					if fillInBulk(t, &table); want == nil {
						want = bytes.Clone(data)
					} else if !bytes.Equal(data, want) {
						t.Fatalf("%v, %+v, %s: the table differs", g.cpu, shape, p.Name())
					}
				}
			}
		}
	}
}

// fillInBulk inserts blocks until the engine fails, and checks after each that it has lost no entry.
func fillInBulk(t *testing.T, table *Table) {
	k, r := AcquireBulk(table), rand.New(rand.NewPCG(11, 12))
	defer k.Release()
	var stored []Entry
	for op, placed := OpInsert, true; placed; op = OpInsert + OpInsertUnique - op {
		b := Block{Len: 1 + r.IntN(BlockSize)}
		for i := range b.Hash {
			b.Hash[i] = mix.Uint64(r.Uint64N(4 * table.geometry.TotalSlots()))
		}
		table.PrepareBlock(&b)
		waiting := k.fill(op, &b)
		placed = k.Walk()
		for i, added := range b.Found[:b.Len] {
			if added && (placed || waiting>>i&1 == 0) {
				stored = append(stored, EntryAt(&b, i))
			}
		}
	}
	rest := table.Clone()
	for _, e := range stored {
		if removed := rest.Delete(e); !removed {
			t.Fatalf("%+v: %v is lost", table.geometry.Shape(), e)
		}
	}
	if left := rest.geometry.layout.Occupied(rest.data, rest.geometry.buckets); rest.entries != 0 || left != 0 {
		t.Fatalf("%+v: %d entries are left over, and the count is %d", table.geometry.Shape(), left, rest.entries)
	}
}
