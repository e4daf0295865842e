package keyhash

import (
	"net/netip"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

// shortcutsAgree holds every faster form, single and batch, to the encoder.
func shortcutsAgree[T any](t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keys := rapid.SliceOfN(rapid.Make[T](), 0, 20).Draw(t, "keys")
		enc, _ := inspect(reflect.TypeFor[T]())
		for d, h := range map[digest]*Hasher[T]{{}: XXH3[T](0), {k0: 1}: XXH3[T](1), {true, 1, 2}: SipHash[T](1, 2)} {
			batch := make([]uint64, len(keys))
			h.HashBatch(batch, keys)
			for i, key := range keys {
				if batch[i] != h.Hash(key) {
					t.Fatalf("%v hashes differently in a batch", key)
				}
				if !h.integer && batch[i] != enc.hash(addressOf(&key), &d) {
					t.Fatalf("the hash departs from the encoding of %v", key)
				}
			}
		}
	})
}

func TestShortcutsAgreeWithTheEncoding(t *testing.T) {
	type padded struct {
		A bool
		B int64
		C int16
		D float32
		E uint8
	}
	type nested struct {
		A uint8
		B struct {
			C uint8
			D uint32
		}
	}
	for name, test := range map[string]func(*testing.T){
		"int8": shortcutsAgree[int8], "uint8": shortcutsAgree[uint8], "int16": shortcutsAgree[int16], "uint16": shortcutsAgree[uint16],
		"int32": shortcutsAgree[int32], "uint32": shortcutsAgree[uint32], "int": shortcutsAgree[int], "uint64": shortcutsAgree[uint64],
		"float32": shortcutsAgree[float32], "bytes": shortcutsAgree[[13]byte], "words": shortcutsAgree[[3][7]uint32],
		"padded": shortcutsAgree[padded], "two padded": shortcutsAgree[[2]padded], "large": shortcutsAgree[[3]padded],
		"nested": shortcutsAgree[nested], "empty": shortcutsAgree[[0]int], "strings": shortcutsAgree[[2]string],
	} {
		t.Run(name, test)
	}
}

func TestIdentity(t *testing.T) {
	type user struct{ first, last string }
	type name string
	first, last := func(u user) string { return u.first }, func(u user) string { return u.last }
	length := func(s string) uint64 { return uint64(len(s)) }
	panics := func(s string) uint64 { return uint64(s[1000]) }
	different := []Identity{
		XXH3[string](0).Identity(), XXH3[string](1).Identity(), XXH3[int](0).Identity(), XXH3[uint](0).Identity(),
		XXH3[netip.Addr](0).Identity(), XXH3[netip.AddrPort](0).Identity(), MapHash[string]().Identity(),
		SipHash[string](1, 2).Identity(), SipHash[string](1, 3).Identity(),
		Func("f", length).Identity(), Func("g", length).Identity(), Func("f", panics).Identity(),
		By(first, XXH3[string](0)).Identity(), By(last, XXH3[string](0)).Identity(),
	}
	for i, a := range different {
		for j, b := range different {
			if (a.Difference(b) == "") != (i == j) {
				t.Errorf("%+v and %+v: difference %q", a, b, a.Difference(b))
			}
		}
	}
	type wider struct {
		ID    int
		first string
	}
	for _, same := range [][2]Identity{
		{XXH3[name](0).Identity(), XXH3[[]byte](0).Identity()},
		{XXH3[int](0).Identity(), XXH3[int64](0).Identity()},
		{By(first, XXH3[string](0)).Identity(), By(func(w wider) string { return w.first }, XXH3[string](0)).Identity()},
	} {
		if d := same[0].Difference(same[1]); d != "" {
			t.Error(d)
		}
	}
}
