//go:build interleave

package core

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
)

// An insert finds no room and converts the table, while another goroutine writes and a third reads, in every
// order with few preemptions.
func TestWritesAndLookupsDuringAConversion(t *testing.T) {
	for _, name := range []string{"slots span words", "semi-sorted", "overlapping loads"} {
		t.Run(name, func(t *testing.T) {
			class, r, total := tableClasses[name], rand.New(rand.NewPCG(7, 8)), 0
			g := ResizePlanner{}.WithSettings(NewGeometry(class.Shape, class.buckets, class.Pairing), Settings{BloomFallback: true})
			for _, op := range []Op{OpInsertUnique, OpInsert, OpDelete} {
				// Fill a table until the next insert would convert it.
				full, stored := NewTable(g), []Entry(nil)
				for next := full.Clone(); !next.geometry.IsBloom(); {
					full, stored = next.Clone(), append(stored, g.Locate(r.Uint64()))
					if added, _ := next.apply(OpInsertUnique, stored[len(stored)-1]); !added {
						stored = stored[:len(stored)-1]
					}
				}
				writes := [2]write{{OpInsertUnique, stored[len(stored)-1]}, {op, g.Locate(r.Uint64())}}
				if stored = stored[:len(stored)-1]; op == OpDelete {
					writes[1].entry, stored = stored[0], stored[1:]
				}
				orders, err := exploreConversion(&full, stored, writes)
				if err != nil {
					t.Fatalf("%+v: %v", writes, err)
				}
				total += orders
			}
			t.Logf("%d orders", total)
		})
	}
}

func exploreConversion(full *Table, stored []Entry, writes [2]write) (orders int, err error) {
	return atomics.ExploreThreads(3000, func() ([]func(), func() error) {
		table, found, want := NewConcurrentTable(full.geometry, full.Clone()), true, full.entries
		var failure error
		writer := func(w write) func() {
			return func() {
				done, err := table.apply(w.op, w.entry)
				if failure = errors.Join(failure, err); done {
					want += map[Op]int{OpInsert: 1, OpInsertUnique: 1, OpDelete: -1}[w.op]
				}
			}
		}
		return []func(){writer(writes[0]), writer(writes[1]), func() { found = table.Contains(stored[0]) }}, func() error {
			for _, e := range stored {
				found = found && table.Contains(e)
			}
			for _, w := range writes {
				found = found && (w.op == OpDelete || table.Contains(w.entry))
			}
			if copied := table.Snapshot(); !found || table.Len() != want || copied.Stats() != table.Stats() {
				return errors.Join(failure, fmt.Errorf("every key was found: %t; Len is %d of %d; or the rate is wrong", found, table.Len(), want))
			}
			if writes[1].op != OpDelete && !table.Geometry().IsBloom() {
				return errors.New("the table was not converted")
			}
			return failure
		}
	})
}
