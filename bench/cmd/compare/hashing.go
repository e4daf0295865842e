package main

import (
	"net/netip"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/hashing"
)

// timeHash returns an entrant that hashes the keys that key makes.
func timeHash[K any](h hashing.Hasher[K], key func(b []byte) K) func(int) float64 {
	kind := keys.Derive("", keys.Bytes16, key)
	return timeLookups(kind, 1, func(keys []K) (sum int) {
		for _, key := range keys {
			sum += int(h.Hash(key))
		}
		return sum
	})
}

func timeXXH3[K any](key func(b []byte) K) func(int) float64 {
	return timeHash(hashing.XXH3[K](0), key)
}

func (r run) hashing() {
	type (
		dense  struct{ A, B uint64 }
		padded struct {
			A uint16
			B uint64
		}
		point struct{ X, Y float64 }
		named struct {
			ID   uint32
			Name string
		}
	)
	same := func(b []byte) []byte { return b }
	names := []string{"`[]byte`", "`[16]byte`", "`struct{A, B uint64}`", "`struct{A uint16; B uint64}`", "`struct{X, Y float64}`",
		"`uint64`", "`struct{ID uint32; Name string}`", "`netip.Addr`", "`[]byte`, SipHash"}
	all := report.Race(r.rounds,
		timeXXH3(same),
		timeXXH3(func(b []byte) [16]byte { return [16]byte(b) }),
		timeXXH3(func(b []byte) dense { return dense{uint64(b[0]), uint64(b[1])} }),
		timeXXH3(func(b []byte) padded { return padded{uint16(b[0]), uint64(b[1])} }),
		timeXXH3(func(b []byte) point { return point{float64(b[0]) + 1, float64(b[1]) + 1} }),
		timeXXH3(func(b []byte) uint64 { return uint64(b[0]) }),
		timeXXH3(func(b []byte) named { return named{uint32(b[0]), "eight by"} }),
		timeXXH3(func(b []byte) netip.Addr { return netip.AddrFrom16([16]byte(b)) }),
		timeHash(hashing.SipHash[[]byte]([16]byte{1}), same),
	)
	report.Table("Time of a hash", "key", "ns", "relative to 16 bytes")
	for i, name := range names {
		report.Row(name, all[i], all[i].Over(all[0]))
	}
}
