package hashing_test

import (
	"errors"
	"math"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/hashing"
)

var sipKey = [16]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

func bothHashers[T any](t *testing.T, test func(h hashing.Hasher[T])) {
	t.Helper()
	for _, h := range []hashing.Hasher[T]{hashing.XXH3[T](0), hashing.XXH3[T](9), hashing.SipHash[T](sipKey)} {
		if err := h.Err(); err != nil {
			t.Fatal(err)
		}
		test(h)
	}
}

func alike[T any](t *testing.T, a, b T) {
	t.Helper()
	bothHashers(t, func(h hashing.Hasher[T]) {
		if h.Hash(a) != h.Hash(b) {
			t.Errorf("%T: %v and %v hash differently", a, a, b)
		}
	})
}

func distinct[T any](t *testing.T, keys ...T) {
	t.Helper()
	bothHashers(t, func(h hashing.Hasher[T]) {
		seen := map[uint64]T{}
		for _, key := range keys {
			if other, ok := seen[h.Hash(key)]; ok {
				t.Errorf("%T: %v and %v hash alike", key, key, other)
			}
			seen[h.Hash(key)] = key
		}
	})
}

func TestTextGetsTheStandardHashes(t *testing.T) {
	type name string
	for _, n := range []int{0, 1, 16, 17, 240, 241, 5000} {
		s := strings.Repeat("x", n)
		if hashing.XXH3[name](0).Hash(name(s)) != xxh3.HashString(s) || hashing.XXH3[[]byte](5).Hash([]byte(s)) != xxh3.HashStringSeed(s, 5) {
			t.Errorf("%d bytes do not get XXH3-64", n)
		}
	}
	// The example in the appendix of the SipHash paper.
	if got := hashing.SipHash[[]byte](sipKey).Hash(sipKey[:15]); got != 0xa129ca6149be45e5 {
		t.Errorf("SipHash-2-4 gives %#x", got)
	}
}

type padded struct {
	A uint8
	B uint64
	C uint16
}

type point struct {
	X float32
	Y float64
}

type endpoint struct {
	netip.Addr // its promoted methods must not hide Port
	Port       uint16
}

// dirty returns a T whose every byte, padding included, is set.
func dirty[T any]() *T {
	key := new(T)
	for i := range unsafe.Sizeof(*key) {
		*(*byte)(unsafe.Add(unsafe.Pointer(key), i)) = 0xa5
	}
	return key
}

func TestEqualKeysHashAlike(t *testing.T) {
	p := dirty[[2]padded]()
	p[0].A, p[0].B, p[0].C, p[1].A, p[1].B, p[1].C = 1, 2, 3, 4, 5, 6
	alike(t, *p, [2]padded{{1, 2, 3}, {4, 5, 6}})

	type blank struct {
		A uint32
		_ uint32
		B uint32
	}
	b := dirty[[2]blank]()
	b[0].A, b[0].B, b[1].A, b[1].B = 0, 0, 0, 0
	alike(t, *b, [2]blank{})

	minus := math.Copysign(0, -1)
	alike(t, minus, 0)
	alike(t, point{float32(minus), minus}, point{})
	alike(t, [20]float64{19: minus}, [20]float64{})
	alike(t, math.NaN(), math.Float64frombits(0xfff8000000000123))
	alike(t, [1]string{strings.Clone("text")}, [1]string{"text"})
	alike(t, []byte(nil), []byte{})
	alike(t, netip.MustParseAddr("fe80::1%eth0"), netip.MustParseAddr("fe80::1").WithZone("eth0"))
	alike(t, &url.URL{Host: "a"}, &url.URL{Host: "a"})
	alike(t, struct{}{}, struct{}{})
}

func TestDifferentKeysHashDifferently(t *testing.T) {
	distinct(t, false, true)
	distinct[int8](t, 0, 1, -1, 127, -128)
	distinct(t, [2]string{"ab", "c"}, [2]string{"a", "bc"}, [2]string{"abc", ""}, [2]string{"", "abc"})
	distinct(t, [2][]byte{{0}, nil}, [2][]byte{nil, {0}}, [2][]byte{})
	distinct(t, padded{}, padded{A: 1}, padded{B: 1}, padded{B: 1 << 63}, padded{C: 1}, padded{C: 1 << 15})
	distinct(t, [9]padded{}, [9]padded{8: {C: 1}})
	distinct(t, point{}, point{X: 1}, point{Y: 1}, point{Y: math.Inf(1)}, point{Y: math.Inf(-1)}, point{Y: math.NaN()})
	distinct(t, [300]byte{}, [300]byte{299: 1})
	local := netip.MustParseAddr("127.0.0.1")
	distinct(t, endpoint{local, 80}, endpoint{local, 443}, endpoint{local.Next(), 80}, endpoint{})
	distinct(t, time.Unix(0, 0).UTC(), time.Unix(0, 1).UTC())
	distinct(t, url.URL{Host: "a"}, url.URL{Host: "b"}) // methods on the pointer
	distinct(t, &url.URL{Host: "a"}, nil)
}

// fickle has only the older method, and cannot marshal every value.
type fickle struct{ n *int }

func (f fickle) MarshalBinary() ([]byte, error) {
	if *f.n < 0 {
		return []byte{byte(*f.n)}, errors.New("negative")
	}
	return []byte{byte(*f.n)}, nil
}

func TestMarshalers(t *testing.T) {
	of := func(n int) fickle { return fickle{&n} }
	alike(t, of(1), of(1))
	alike(t, of(-1), of(-2))
	distinct(t, of(1), of(2), of(-1))
}

func refuses[T any](t *testing.T, h hashing.Hasher[T], wants ...string) {
	t.Helper()
	for _, want := range wants {
		if err := h.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	defer func() {
		if err, ok := recover().(error); !ok || err.Error() != h.Err().Error() {
			t.Errorf("Hash panicked with %v, want %v", err, h.Err())
		}
	}()
	h.Hash(*new(T))
}

func TestErrorsNameTheCause(t *testing.T) {
	type inner struct{ Tags map[string]int }
	type outer struct {
		ID    int
		Parts [2]inner
	}
	refuses(t, hashing.XXH3[outer](0), "hashing_test.outer", "Parts[i].Tags", "map[string]int", "hashing.By")
	refuses(t, hashing.SipHash[*int](sipKey), "*int", "MapHash")
	refuses(t, hashing.XXH3[any](0), "interface")
	refuses(t, hashing.XXH3[[]string](0), "[]string")
	refuses(t, hashing.Hasher[int]{}, "zero Hasher")
	refuses(t, hashing.Func[int]("f", nil), "nil function")
	refuses(t, hashing.Func("", func(int) uint64 { return 0 }), "name")
	refuses(t, hashing.By[int](nil, hashing.XXH3[int](0)), "nil function")
	refuses(t, hashing.By(func(int) *int { return nil }, hashing.XXH3[*int](0)), "*int")
}

func TestSeedsAndKeysChangeTheHash(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(4) {
		for key := range uint64(4) {
			seen[hashing.XXH3[uint64](seed).Hash(key)] = true
			seen[hashing.SipHash[uint64]([16]byte{15: byte(seed)}).Hash(key)] = true
		}
	}
	if len(seen) != 32 {
		t.Errorf("%d different hashes, want 32", len(seen))
	}
}

// lender hands out its own bytes, as AppendBinary may when given none.
type lender struct{ own *[]byte }

func (l lender) AppendBinary(b []byte) ([]byte, error) {
	if len(b) == 0 {
		return *l.own, nil
	}
	return append(b, *l.own...), nil
}

func TestAKeysMemoryIsNeverWritten(t *testing.T) {
	const text = "bytes that belong to the key, and no one else"
	own := []byte(text)
	for range 10 { // a pool may drop what it is given
		hashing.XXH3[lender](0).Hash(lender{&own})
		hashing.XXH3[netip.Addr](0).Hash(netip.IPv6Loopback())
	}
	if string(own) != text {
		t.Errorf("the key has become %q", own)
	}
}
