package hashing_test

import (
	"math"
	"net/netip"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/hashing"
)

// hashes returns the hash of key under XXH3, seeded XXH3 and SipHash.
func hashes[T any](key T) [3]uint64 {
	return [3]uint64{
		hashing.XXH3[T](0).Hash(key), hashing.XXH3[T](7).Hash(key),
		hashing.SipHash[T]([16]byte([]byte("sixteen byte key"))).Hash(key),
	}
}

// Saved filters depend on these values. Never change one.
func TestGoldenHashes(t *testing.T) {
	type (
		padded struct {
			A uint8
			B int64
			C int16
		}
		mixed struct {
			On    bool
			Name  string
			Score float32
			Size  uint
			Addr  netip.Addr
		}
	)
	identity := hashing.Func("identity", func(key uint64) uint64 { return key })
	for name, c := range map[string]struct{ got, want [3]uint64 }{
		"empty":   {hashes(""), [3]uint64{0x2d06800538d394c2, 0x913ae0873e9b7eb8, 0xcdb1012787067166}},
		"string":  {hashes("cuckoo"), [3]uint64{0x6b9c4af711372734, 0x188f3397a0e99792, 0x1249a8cf0315a24}},
		"bytes":   {hashes([]byte("twelve bytes")), [3]uint64{0x23a2e78170911342, 0xf64911d37ee0cdd2, 0x7c25c477403d2b07}},
		"long":    {hashes(strings.Repeat("long", 400)), [3]uint64{0xe44d24eea5cf90d1, 0xcad15623997c2b48, 0x41870638c21a085f}},
		"bool":    {hashes(true), [3]uint64{0xe12ef9d2eb86ceeb, 0xcd212f8dd32fd172, 0xef2eaec20011bed4}},
		"int":     {hashes(-2), [3]uint64{0x78d7d9861a78582a, 0x94ba4bd3b7ce60ca, 0x4893fb5c08941aac}},
		"int8":    {hashes(int8(-2)), [3]uint64{0x78d7d9861a78582a, 0x94ba4bd3b7ce60ca, 0xb59b15e20adac143}},
		"uint16":  {hashes(uint16(0x102)), [3]uint64{0x290ebdbfdabb9742, 0x1fd781a2da3d94b5, 0xb0ec80a9248156c1}},
		"uint64":  {hashes(uint64(0x102030405060708)), [3]uint64{0x2b8b7b1d9a6ac15f, 0x5d15315beb404101, 0xef8d12f647a3d1f4}},
		"float32": {hashes(float32(-1.5)), [3]uint64{0x857488480345af55, 0xd5d016cc293cf6bf, 0xc37c806a53121f38}},
		"NaN":     {hashes(math.NaN()), [3]uint64{0xaa61dcfa381c167, 0x79ab174efc7a235c, 0xa282fe1220b4db53}},
		"uuid":    {hashes([16]byte{1, 2, 3, 15: 4}), [3]uint64{0x16dee36d0c5c33e6, 0x605d6c432c118f59, 0x51b2c650574ff18b}},
		"array":   {hashes([3]uint32{1, 2, 3}), [3]uint64{0x6bbf7429332bea48, 0xc009064f93b7b194, 0xa3e96bdb998830fd}},
		"point":   {hashes([2]float64{1.5, math.Copysign(0, -1)}), [3]uint64{0x5b9dc01cd2d8b20c, 0x7846f21c900429e0, 0xb77999d84fcd5a9a}},
		"strings": {hashes([2]string{"a", "bc"}), [3]uint64{0x8a142eb70e01fa6d, 0xeee8e207c37c7897, 0x11ad628d2158781}},
		"padded":  {hashes(padded{1, -2, 3}), [3]uint64{0x1f5e3d8a51194fdb, 0x924f648a495f89d0, 0x521dc170979fcbf8}},
		"address": {hashes(netip.MustParseAddr("192.0.2.1")), [3]uint64{0xf4aad9f04056201f, 0xfb54fe88426cb25, 0xddcbb36cff7b4558}},
		"mixed":   {hashes(mixed{true, "name", 2.5, 9, netip.MustParseAddr("2001:db8::1")}), [3]uint64{0xa24f32edf63b88fa, 0x356f1460831b3e62, 0xdbd7672599808fed}},
		"func":    {[3]uint64{identity.Hash(1), identity.Hash(2), identity.Hash(1 << 63)}, [3]uint64{0x5692161d100b05e5, 0xdbd238973a2b148a, 0x25c26ea579cea98a}},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %#x, want %#x", name, c.got, c.want)
		}
	}
}
