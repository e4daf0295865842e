package keyhash

import (
	stdencoding "encoding"
	"math"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// reference encodes a key by reflection, as docs/format.md says. It shares no code with
// the encoder.
func reference[T any](key T) []byte { return appendValue(nil, reflect.ValueOf(key)) }

func appendValue(b []byte, v reflect.Value) []byte {
	number := func(x uint64, width int) []byte {
		for len(b)%width != 0 {
			b = append(b, 0)
		}
		return append(b, le.AppendUint64(nil, x)[:width]...)
	}
	width := int(v.Type().Size())
	if v.Kind() == reflect.Int || v.Kind() == reflect.Uint {
		width = 8
	}
	switch m, marshals := v.Interface().(stdencoding.BinaryMarshaler); {
	case marshals:
		data, _ := m.MarshalBinary() // a failure counts as no bytes
		return append(number(uint64(len(data)), 8), data...)
	case v.Kind() == reflect.String:
		return append(number(uint64(v.Len()), 8), v.String()...)
	case v.Kind() == reflect.Slice:
		return append(number(uint64(v.Len()), 8), v.Bytes()...)
	case v.Kind() == reflect.Bool:
		return number(map[bool]uint64{true: 1}[v.Bool()], 1)
	case v.CanInt():
		return number(uint64(v.Int()), width)
	case v.CanUint():
		return number(v.Uint(), width)
	case v.CanFloat() && v.Float() == 0:
		return number(0, width)
	case v.Kind() == reflect.Float32:
		return number(uint64(math.Float32bits(float32(v.Float()))), 4)
	case v.Kind() == reflect.Float64:
		return number(math.Float64bits(v.Float()), 8)
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			b = appendValue(b, v.Index(i))
		}
	default:
		for i := range v.NumField() {
			b = appendValue(b, v.Field(i))
		}
	}
	return b
}

// shortcutsAgree checks every way of hashing a key, singly and in a batch, against reference.
func shortcutsAgree[T any](t *testing.T) {
	agreeOn(t, rapid.Make[T]())
}

func agreeOn[T any](t *testing.T, key *rapid.Generator[T]) {
	rapid.Check(t, func(t *rapid.T) {
		keys := rapid.SliceOfN(key, 0, 20).Draw(t, "keys")
		for d, h := range map[digest]*Hasher[T]{{}: XXH3[T](0), {k0: 1}: XXH3[T](1), {true, 1, 2}: SipHash[T](1, 2)} {
			batch := make([]uint64, len(keys))
			h.HashBatch(batch, keys)
			for i, key := range keys {
				if batch[i] != h.Hash(key) || batch[i] != h.InlineHash()(key) {
					t.Fatalf("%v hashes differently in a batch", key)
				}
				if h.Class() == Class16Bytes && batch[i] != Inline16Bytes[T]()(&key) {
					t.Fatalf("%v hashes differently as a pair", key)
				}
				if h.Class() != ClassInteger && batch[i] != d.sum(reference(key)) {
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
		"named": shortcutsAgree[struct {
			A uint32
			B string
		}], "text first": shortcutsAgree[struct {
			A []byte
			B int8
			C float64
			D int
		}],
		"pair": shortcutsAgree[struct {
			A int16
			B float64
		}], "odd": shortcutsAgree[struct {
			A int8
			B int32
			C int8
		}],
		"bytes between numbers": shortcutsAgree[struct {
			A uint8
			B [5]byte
			C uint8
			D string
			E [11]int8
			F uint16
		}],
		"long": shortcutsAgree[struct {
			A uint16
			B [700]byte
			C [30]string
			D uint8
		}],
		"padded words": shortcutsAgree[struct {
			A uint8
			B float64
			C int32
		}],
		"arrays after a byte": shortcutsAgree[struct {
			A uint8
			B [3]uint16
			C uint8
			D [2][2]uint64
			E [3]int
			F string
		}],
		"uuid": shortcutsAgree[[16]byte], "two words": shortcutsAgree[[2]uint64], "singles": shortcutsAgree[[4]float32],
		"nested": shortcutsAgree[nested], "empty": shortcutsAgree[[0]int], "strings": shortcutsAgree[[2]string],
	} {
		t.Run(name, test)
	}
}

func TestStandardTypesAreEncodedByTheirMarshalers(t *testing.T) {
	text := rapid.StringN(0, 140, 140)
	addr := rapid.Custom(func(t *rapid.T) netip.Addr {
		b := rapid.Make[[16]byte]().Draw(t, "bytes")
		return []netip.Addr{{}, netip.AddrFrom4([4]byte(b[:])), netip.AddrFrom16(b), netip.AddrFrom16(b).WithZone(text.Draw(t, "zone"))}[b[0]%4]
	})
	instant := rapid.Custom(func(t *rapid.T) time.Time {
		// Some of these offsets cannot be marshaled.
		offset := rapid.SampledFrom([]int{0, 3600, -60, 61, 1 << 30}).Draw(t, "offset")
		return time.Unix(0, rapid.Int64().Draw(t, "ns")).In(time.FixedZone("", offset))
	})
	type event struct {
		Kind uint8
		At   time.Time
		From [2]netip.Addr
		Name string
	}
	agreeOn(t, addr)
	agreeOn(t, instant)
	agreeOn(t, rapid.Map(addr, func(a netip.Addr) netip.AddrPort { return netip.AddrPortFrom(a, 443) }))
	agreeOn(t, rapid.Map(addr, func(a netip.Addr) netip.Prefix { return netip.PrefixFrom(a, int(a.As16()[15])-1) }))
	agreeOn(t, rapid.Map(text, func(s string) [2]string { return [2]string{s[:len(s)/3], s} }))
	agreeOn(t, rapid.Custom(func(t *rapid.T) event {
		return event{1, instant.Draw(t, "at"), [2]netip.Addr{addr.Draw(t, "a"), addr.Draw(t, "b")}, text.Draw(t, "name")}
	}))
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

// counted marshals itself, and counts how often.
type counted struct {
	text  string
	calls *int
}

func (c counted) AppendBinary(b []byte) ([]byte, error) {
	*c.calls++
	return append(b, c.text...), nil
}

func TestAValueIsMarshaledOnceHoweverLongTheKey(t *testing.T) {
	calls := 0
	var key [100]counted
	for i := range key {
		key[i] = counted{strings.Repeat("x", 20_000), &calls}
	}
	if XXH3[[100]counted](0).Hash(key); calls != len(key) {
		t.Errorf("%d values were marshaled %d times", len(key), calls)
	}
}
