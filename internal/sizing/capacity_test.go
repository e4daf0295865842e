package sizing

import (
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/sizing/overfull"
	"github.com/cuckoo/cuckoo/pairing"
)

var builtIn = []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}

func eachModel(widths []int, visit func(capacityModel)) {
	for _, p := range builtIn {
		for _, slots := range []int{2, 3, 4, 5, 6, 7, 8, 11, 16} {
			for _, width := range widths {
				visit(capacityModel{bucket.Shape{Slots: slots, Width: width}, p})
			}
		}
	}
}

// The counts are those at which some pairing is at its least even.
func TestCapacityKeepsOverfullSetsRare(t *testing.T) {
	eachModel([]int{4, 5, 7, 8, 10}, func(d capacityModel) {
		for _, least := range []uint64{1, 2, 3, 6, 10, 14, 18, 26, 50, 86, 182, 1990, 3974} {
			if least > 200 && d.Slots > 2 && d.Width > 4 {
				break
			}
			m := d.pairing.Fit(least)
			table := overfull.Table{
				Table:   pairing.Table{Buckets: m, FingerprintBits: d.Width},
				Pairing: d.pairing, Slots: d.Slots, Keys: int(d.capacity(m)),
			}
			if risk := table.Expected(); !(risk < 8e-6) {
				t.Errorf("%s %+v: %d keys in %d buckets expect %.2g overfull sets", d.pairing.Name(), d.Shape, table.Keys, m, risk)
			}
		}
	})
}

// minBucketsFor bisects on it.
func TestTypicalCapacityNeverFalls(t *testing.T) {
	eachModel([]int{4, 6, 8, 12, 32}, func(d capacityModel) {
		var last uint64
		for m := d.pairing.Fit(1); m <= d.bucketLimit(); m = d.pairing.Fit(m + 1 + m/200) {
			n := d.typicalCapacity(m)
			if n < last {
				t.Errorf("%s %+v: %d buckets hold %d keys, and fewer hold %d", d.pairing.Name(), d.Shape, m, n, last)
			}
			last = n
		}
	})
}

// smallestComponentByTraversal walks the whole table.
func smallestComponentByTraversal(d capacityModel, m uint64) uint64 {
	smallest, seen := m, make([]bool, m)
	for start := range m {
		if seen[start] {
			continue
		}
		seen[start] = true
		component := []uint64{start}
		for i := 0; i < len(component); i++ {
			for fp := range d.MaxFingerprint() {
				if b := d.pairing.Alternate(component[i], fp+1, pairing.Table{Buckets: m, FingerprintBits: d.Width}); !seen[b] {
					seen[b], component = true, append(component, b)
				}
			}
		}
		smallest = min(smallest, uint64(len(component)))
	}
	return smallest
}

func TestComponentsAreFoundAndGivenRoom(t *testing.T) {
	for _, p := range builtIn {
		d := capacityModel{bucket.Shape{Slots: 8, Width: 4}, p}
		for _, least := range []uint64{1, 2, 100, 16_384, 35_506, 71_012, 1 << 18} {
			m := p.Fit(least)
			component := smallestComponentByTraversal(d, m)
			if got := d.smallestComponent(m); got != component {
				t.Errorf("%s, %d buckets: the smallest component has %d, not %d", p.Name(), m, component, got)
			}
			if load := float64(d.capacity(m)) / float64(8*m); component < m && load > 0.982 {
				t.Errorf("%s, %d buckets: a load of %v is planned for components of %d", p.Name(), m, load, component)
			}
		}
	}
}

func TestTheWidestFingerprintsHoldNoFewerKeys(t *testing.T) {
	for slots := bucket.MinSlots; slots <= bucket.MaxSlots; slots++ {
		for m := uint64(2); m <= 64; m *= 2 {
			for _, p := range []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}} {
				if wide, narrow := Capacity(bucket.Shape{Slots: slots, Width: 32}, m, p), Capacity(bucket.Shape{Slots: slots, Width: 16}, m, p); wide < narrow {
					t.Errorf("%d buckets of %d slots under %s hold %d keys with 32 bits and %d with 16", m, slots, p.Name(), wide, narrow)
				}
			}
		}
	}
}
