package filter_test

import (
	"errors"
	"runtime"
	"testing"
	"weak"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestASmallFilterTakesLittleBeyondItsTable(t *testing.T) {
	const n = 2010
	for _, seed := range []uint64{0, 7} {
		create := func(i int) *filter.Filter[string, uint16] {
			return newFilter[string, uint16](t, 100+i%201, filter.WithFalsePositiveRate(0.001), filter.WithHasher(hashing.XXH3[string](seed)))
		}
		saved, tables := make([][]byte, n), 0
		for i := range saved {
			saved[i], tables = marshal(t, create(i)), tables+create(i).Plan().Bytes
		}
		for name, open := range map[string]func(int) (measured, error){
			"made": func(i int) (measured, error) { return create(i), nil },
			"loaded": func(i int) (measured, error) {
				f := new(filter.Filter[string, uint16])
				return f, f.UnmarshalBinary(saved[i])
			},
			"viewed": func(i int) (measured, error) { return filter.View[string, uint16](saved[i]) },
		} {
			all := make([]measured, n)
			taken := -heapInUse()
			for i := range all {
				var err error
				all[i], err = open(i)
				must(t, err)
			}
			if taken += heapInUse(); name != "viewed" {
				taken -= tables
			}
			if runtime.KeepAlive(all); taken > 250*n {
				t.Errorf("%s with seed %d, a filter takes %d bytes more", name, seed, taken/n)
			}
		}
		runtime.KeepAlive(saved)
	}
}

// flawed is a user's pairing that fails for one fingerprint, or for none if that is zero.
type flawed struct {
	pairing.Reflect
	at uint32
}

func (p flawed) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	if fp == p.at {
		return 0
	}
	return p.Reflect.Alternate(b, fp, t)
}

func TestOnePairingIsNotTakenForAnotherThatPassed(t *testing.T) {
	changing := new(flawed)
	for _, p := range []pairing.Pairing{flawed{}, changing, struct{ pairing.Reflect }{}} {
		newFilter[int, uint8](t, 100, filter.WithPairing(p))
	}
	changing.at = 77
	for range 2 {
		for _, p := range []pairing.Pairing{flawed{at: 77}, changing, broken{}} {
			_, err := filter.New[int, uint8](100, filter.WithPairing(p))
			wantError(t, err, filter.ErrInvalid, "self-inverse")
		}
	}
}

func TestNothingOfAUsersOutlivesItsFilter(t *testing.T) {
	secret, p := new([32]byte), &struct {
		flawed
		_ [32]byte
	}{}
	hasher := hashing.Func("keyed", func(k int) uint64 { return uint64(k) + uint64(secret[0]) })
	marshal(t, newFilter[int, uint16](t, 100, filter.WithFalsePositiveRate(0.01), filter.WithHasher(hasher), filter.WithPairing(p)))
	weakSecret, weakPairing := weak.Make(secret), weak.Make(p)
	if heapInUse(); weakSecret.Value() != nil || weakPairing.Value() != nil {
		t.Error("the hasher or the pairing is still alive")
	}
}

type askable interface {
	Contains(string) bool
	Hash(string) filter.Hashed[string]
	ContainsHashed(filter.Hashed[string]) bool
}

func TestContainsHashedIsContainsWhoeverHashed(t *testing.T) {
	all := []askable{new(filter.Filter[string, uint32]), new(filter.Concurrent[string, uint32]), new(filter.Mapped[string, uint32])}
	for _, opt := range []filter.Option{
		nil, sipHasher(1), sipHasher(1), sipHasher(2), polynomial(131), polynomial(137), filter.WithHasher(hashing.XXH3[string](1)),
		filter.WithSemiSorting(), filter.WithPairing(turned{}), filter.WithFingerprintBits(8),
	} {
		f, data := kinds[0].sample(t, opt)
		c, _ := kinds[1].sample(t, opt)
		m, err := filter.View[string, uint32](data, opt)
		must(t, err)
		all = append(all, f.(askable), c.(askable), m)
	}
	mapHashed := newFilter[string, uint32](t, 100, filter.WithHasher(hashing.MapHash[string]()))
	_, err := mapHashed.InsertBatch(append(words(0, 80), ""))
	must(t, err)
	all = append(all, mapHashed)
	for i, f := range all {
		for j, other := range all {
			for _, key := range words(70, 20) {
				if f.ContainsHashed(other.Hash(key)) != f.Contains(key) {
					t.Fatalf("filter %d is wrong about %s as hashed by filter %d", i, key, j)
				}
			}
		}
		if f.ContainsHashed(filter.Hashed[string]{}) != f.Contains("") {
			t.Errorf("filter %d is wrong about the zero Hashed", i)
		}
	}
	for _, f := range all[:len(all)-1] { // TestMapHashAllocatesNothing has the last.
		hashedAllocatesNothing(t, f)
	}
}

func hashedAllocatesNothing(t *testing.T, f askable) {
	t.Helper()
	if allocs := testing.AllocsPerRun(10, func() { f.ContainsHashed(f.Hash("a")) }); allocs > 0 {
		t.Errorf("%v allocates", f)
	}
}

func TestTrustedFiltersShareAHash(t *testing.T) {
	calls := 0
	h := hashing.Func("counted", func(key int) uint64 { calls++; return uint64(key) })
	f, err := filter.New[int, uint16](10, filter.WithHasher(h))
	must(t, errors.Join(err, f.Insert(7)))
	view, err := filter.View[int, uint16](marshal(t, f), filter.WithTrustedHasher(h))
	must(t, err)
	if calls = 0; !view.ContainsHashed(f.Hash(7)) || calls != 1 {
		t.Errorf("the key was missed, or hashed %d times", calls)
	}
}
