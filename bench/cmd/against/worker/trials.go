package main

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

const (
	small, medium, large = 250_000, 4_000_000, 64_000_000
	lookups              = 1 << 17 // in a turn
)

// A table is the options of a filter, and their name.
type table struct {
	name string
	opts []filter.Option
}

func with(name string, opts ...filter.Option) table { return table{name, opts} }

func trials() (all []trial) {
	rate, eight := filter.WithFalsePositiveRate(0.001), filter.WithFingerprintBits(8)
	usual := with("13-bit", rate)
	for _, n := range []int{small, medium, large} {
		all = slices.Concat(all, work(keys.Words, n, with("8-bit", eight)), work(keys.Words, n, usual), work(keys.Uint64, n, usual))
	}
	for _, t := range []table{
		with("semi-sorted", rate, filter.WithSemiSorting()), with("16-bit", filter.WithFingerprintBits(16)), with("24-bit", filter.WithFingerprintBits(24)),
		with("xor", eight, filter.WithPairing(pairing.XOR{})), with("addsub", eight, filter.WithPairing(pairing.AddSub{})),
	} {
		all = append(all, work(keys.Uint64, small, t)...)
	}
	type named struct {
		ID   uint32
		Name string
	}
	type padded struct {
		A uint16
		B uint64
	}
	addr := func(id uint64) netip.Addr {
		var b [16]byte
		if binary.LittleEndian.PutUint64(b[:], id); id%2 == 0 {
			return netip.AddrFrom4([4]byte(b[4:]))
		}
		return netip.AddrFrom16(b)
	}
	return slices.Concat(all,
		work(keys.URLs, small, usual), work(keys.Digests, small, usual), work(keys.Bytes16, small, usual),
		work(keys.Derive("strings", keys.Words, func(b []byte) string { return string(b) }), small, usual),
		work(keys.Words, small, with("siphash", rate, filter.WithHasher(hashing.SipHash[[]byte]([16]byte{1})))),
		work(keys.Derive("uint32", keys.Uint64, func(id uint64) uint32 { return uint32(id) }), small, usual),
		work(keys.Derive("array16", keys.Bytes16, func(b []byte) [16]byte { return [16]byte(b) }), small, usual),
		work(keys.Derive("named", keys.Words, func(b []byte) named { return named{uint32(b[0]), string(b)} }), small, usual),
		work(keys.Derive("padded", keys.Uint64, func(id uint64) padded { return padded{uint16(id), id} }), small, usual),
		work(keys.Derive("time", keys.Uint64, func(id uint64) time.Time { return time.Unix(0, int64(id>>3)) }), small, usual),
		work(keys.Derive("addr", keys.Uint64, addr), small, usual),
		work(keys.Derive("addrport", keys.Uint64, func(id uint64) netip.AddrPort { return netip.AddrPortFrom(addr(id), 443) }), small, usual),
		work(keys.Derive("prefix", keys.Uint64, func(id uint64) netip.Prefix { return netip.PrefixFrom(addr(id), 32) }), small, usual),
		[]trial{building(small), building(large)},
		servers(keys.Words, small), servers(keys.Uint64, small), servers(keys.Uint64, medium), remote(),
	)
}

// building makes a filter of n integers, in its first turn, as the library best can.
func building(n int) trial {
	return trial{fmt.Sprintf("Build/key=uint64/n=%d/table=13-bit", n), func() func(int) float64 {
		return func(turn int) float64 {
			if turn > 0 {
				return 0
			}
			start := time.Now()
			build(keys.Uint64.Chunks(keys.Stored, 0, n), n, filter.WithFalsePositiveRate(0.001))
			return turns * float64(time.Since(start)) / float64(n)
		}
	}}
}

// work returns every operation on a Filter for n keys, singly and in batches.
func work[K any](kind keys.Kind[K], n int, t table) (all []trial) {
	for i, wrap := range []func(*side.Filter[K]) side.Set[K]{side.Single[K], side.Batch[K]} {
		name := fmt.Sprintf("%s/key=%s/n=%d/table=%s", []string{"", "Batch"}[i], kind.Name, n, t.name)
		all = append(all, operations("", name, kind, n, func() side.Set[K] { return wrap(side.Must(filter.New[K, uint32](n, t.opts...))) })...)
	}
	return all
}

// operations returns lookups in a full set, filling it to capacity, and emptying it.
func operations[K any](prefix, suffix string, kind keys.Kind[K], n int, newSet func() side.Set[K]) []trial {
	lookUp := func(order keys.Order) func() func(int) float64 {
		return func() func(int) float64 {
			set := newSet()
			kind.Time(keys.Stored, 0, n, set.Insert)
			return func(turn int) float64 {
				ns, _ := kind.Time(order, turn*lookups, lookups, set.Lookup)
				return ns
			}
		}
	}
	// A small set is filled in each turn, with new keys, and a large one in all.
	piece := n / turns
	if n <= small {
		piece = n
	}
	change := func(deleting bool) func() func(int) float64 {
		return func() func(int) float64 {
			set := newSet()
			return func(turn int) float64 {
				if turn*piece%n == 0 {
					if set.Reset(); deleting {
						kind.Time(keys.Stored, turn*piece, n, set.Insert)
					}
				}
				ns, _ := kind.Time(keys.Stored, turn*piece, piece, map[bool]func([]K) int{false: set.Insert, true: set.Delete}[deleting])
				return ns
			}
		}
	}
	return []trial{
		{prefix + "Contains" + suffix + "/hits=none", lookUp(keys.Absent)},
		{prefix + "Contains" + suffix + "/hits=half", lookUp(keys.HalfHits(n))},
		{prefix + "Insert" + suffix, change(false)},
		{prefix + "Delete" + suffix, change(true)},
	}
}
