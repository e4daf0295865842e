package pairing_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/pairing"
)

// anySize makes a pairing of a function.
type anySize func(b uint64, fp uint32, m uint64) uint64

func (anySize) Name() string        { return "test" }
func (anySize) Fit(m uint64) uint64 { return m }
func (f anySize) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	return f(b, fp, t.Buckets)
}

func TestCheckPassesTheBuiltInPairings(t *testing.T) {
	for _, p := range []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}} {
		for _, table := range []pairing.Table{
			{FingerprintBits: 8}, {Buckets: 3, FingerprintBits: 4}, {Buckets: 10, FingerprintBits: 32}, {Buckets: 1001, FingerprintBits: 8},
			{Buckets: 1<<32 - 3, FingerprintBits: 16}, {Buckets: 1 << 32, FingerprintBits: 32},
		} {
			table.Buckets = p.Fit(table.Buckets)
			if err := pairing.Check(p, table); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestCheckFindsFaults(t *testing.T) {
	// Neumann's formula as printed leaves the table only from bucket 0, and only
	// when m divides the fingerprint's hash.
	printed := anySize(func(b uint64, fp uint32, m uint64) uint64 {
		x := m - uint64(fp)*0x9e3779b1%m
		if x >= b {
			return x - b
		}
		return m + x - b
	})
	overflowing := anySize(func(b uint64, fp uint32, m uint64) uint64 { return uint64(-(uint32(b) + fp*0x9e3779b1)) % m })
	oneSpot := anySize(func(b uint64, fp uint32, _ uint64) uint64 {
		if b == 617 && fp == 201 {
			return 0
		}
		return b
	})
	for _, c := range []struct {
		p     pairing.Pairing
		table pairing.Table
		want  string
	}{
		{printed, pairing.Table{Buckets: 10, FingerprintBits: 8}, "closure"},
		{printed, pairing.Table{Buckets: 50_001, FingerprintBits: 16}, "closure"},
		{overflowing, pairing.Table{Buckets: 3_000_000_001, FingerprintBits: 8}, "not self-inverse"},
		{oneSpot, pairing.Table{Buckets: 1000, FingerprintBits: 8}, "fingerprint 201 sends bucket 617"},
		{pairing.AddSub{}, pairing.Table{Buckets: 11, FingerprintBits: 8}, "the next count it can use is 12"},
		{pairing.XOR{}, pairing.Table{Buckets: 10, FingerprintBits: 8}, "the next count it can use is 16"},
		{pairing.XOR{}, pairing.Table{FingerprintBits: 8}, "buckets, not 0"},
		{pairing.XOR{}, pairing.Table{Buckets: 1 << 33, FingerprintBits: 8}, "1 to 2^32 buckets"},
		{pairing.XOR{}, pairing.Table{Buckets: 8, FingerprintBits: 33}, "bits, not 33"},
		{nil, pairing.Table{Buckets: 8, FingerprintBits: 8}, "nil"},
	} {
		if err := pairing.Check(c.p, c.table); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.table, err, c.want)
		}
	}
}

// Figure 1 of the paper: 10 buckets and d = 3 pair 0-2 with 3-5 and 6 with 9,
// and leave 7 and 8 as the overflow interval. With 8 bits there is no bias.
func TestAddSubGivesThePapersFigure(t *testing.T) {
	table, want := pairing.Table{Buckets: 10, FingerprintBits: 8}, "[3 4 5 0 1 2 9 8 7 6]"
	seen := 0
	for fp := uint32(1); fp < 256; fp++ {
		var got [10]uint64
		for b := range got {
			got[b] = pairing.AddSub{}.Alternate(uint64(b), fp, table)
		}
		if got[0] == 3 {
			if seen++; fmt.Sprint(got) != want {
				t.Errorf("fingerprint %d pairs the buckets as %v, want %s", fp, got, want)
			}
		}
	}
	if seen == 0 {
		t.Error("no fingerprint has d = 3")
	}
}

func TestAddSubEndsOnAnOddTable(t *testing.T) {
	for b := range uint64(11) {
		if got := (pairing.AddSub{}).Alternate(b, 7, pairing.Table{Buckets: 11, FingerprintBits: 8}); got >= 11 {
			t.Errorf("bucket %d goes to %d", b, got)
		}
	}
}

func ExampleCheck() {
	fmt.Println(pairing.Check(pairing.OddEven{}, pairing.Table{Buckets: 1000, FingerprintBits: 8}))
	fmt.Println(pairing.Check(pairing.XOR{}, pairing.Table{Buckets: 1000, FingerprintBits: 8}))
	// Output:
	// <nil>
	// pairing: xor cannot use 1000 buckets; the next count it can use is 1024
}
