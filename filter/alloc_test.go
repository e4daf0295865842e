//go:build !race

// Under the race detector sync.Pool drops items on purpose.

package filter_test

import (
	"bytes"
	"io"
	"net/netip"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

func allocatesNothing[T any](t *testing.T, key func(int) T, opts ...filter.Option) {
	t.Helper()
	keys := make([]T, 1200)
	for i := range keys {
		keys[i] = key(i)
	}
	// More keys than fit, so that evictions and refusals are counted too.
	f, dst := newFilter[T, uint16](t, 1000, opts...), make([]bool, 0, len(keys))
	allocs := testing.AllocsPerRun(5, func() {
		for _, key := range keys {
			_ = f.Insert(key)
			_, _ = f.InsertUnique(key)
			f.Contains(key)
			f.Count(key)
		}
		f.Delete(keys[0])
		for _, batch := range [][]T{keys[:3], keys} {
			f.ContainsBatch(dst, batch)
			f.DeleteBatch(batch)
			_, _ = f.InsertBatch(batch[:len(batch)/2])
			_, _ = f.InsertUniqueBatch(dst, batch)
		}
		f.Reset()
	})
	if allocs != 0 {
		t.Errorf("%T keys: %v allocations", keys[0], allocs)
	}
}

func TestOperationsAllocateNothing(t *testing.T) {
	type padded struct {
		A uint8
		B float64
	}
	type named struct {
		ID   int
		Name string
	}
	allocatesNothing(t, strconv.Itoa)
	allocatesNothing(t, strconv.Itoa, filter.WithSemiSorting(), filter.WithFingerprintBits(13))
	allocatesNothing(t, strconv.Itoa, filter.WithHasher(hashing.SipHash[string]([16]byte{1})))
	allocatesNothing(t, strconv.Itoa, filter.WithHasher(hashing.By(strings.TrimSpace, hashing.XXH3[string](1))))
	allocatesNothing(t, func(i int) []byte { return []byte(strconv.Itoa(i)) })
	allocatesNothing(t, func(i int) int32 { return int32(i) })
	allocatesNothing(t, func(i int) [16]byte { return [16]byte{byte(i), byte(i >> 8)} })
	allocatesNothing(t, func(i int) [32]byte { return [32]byte{byte(i), byte(i >> 8)} })
	allocatesNothing(t, func(i int) padded { return padded{1, float64(i)} })
	allocatesNothing(t, func(i int) named { return named{i, strings.Repeat("x", i)} })
	allocatesNothing(t, func(i int) netip.Addr {
		return netip.AddrFrom16([16]byte{byte(i >> 6)}).WithZone(strings.Repeat("z", i%64))
	})
	allocatesNothing(t, func(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}) })
}

// Each pass uses new keys, so that inserts store something and evict. A Growing filter is
// not filled so far that it grows.
func TestNoKindAllocates(t *testing.T) {
	const passes, perPass = 4, 24
	forEachKind(t, func(t *testing.T, k kind) {
		f, err := k.make()
		must(t, err)
		keys, dst := words(0, passes*perPass), make([]bool, 0, perPass)
		allocs := testing.AllocsPerRun(passes-1, func() {
			writeEachWay(t, f, keys[:perPass], dst)
			lookUpEachWay(t, f, keys[:perPass], dst)
			deleteEachWay(f, keys[:perPass/2])
			keys = keys[perPass:]
		})
		if allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
	t.Run("Mapped", func(t *testing.T) {
		_, data := kinds[0].sample(t)
		m, err := filter.View[string, uint32](data)
		must(t, err)
		dst := make([]bool, 0, len(sampleKeys))
		if allocs := testing.AllocsPerRun(5, func() { lookUpEachWay(t, m, sampleKeys, dst) }); allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func writeEachWay(t *testing.T, f saved, keys []string, dst []bool) {
	half := len(keys) / 2
	switch f := f.(type) {
	case *filter.Rotating[string, uint32]:
		f.Insert(keys[0])
		f.InsertUnique(keys[1])
		f.InsertBatch(keys[2:half])
		f.InsertUniqueBatch(dst, keys[half:])
	case interface {
		Insert(string) error
		InsertUnique(string) (bool, error)
		InsertBatch([]string) (int, error)
		InsertUniqueBatch([]bool, []string) ([]bool, error)
	}:
		must(t, f.Insert(keys[0]))
		_, err := f.InsertUnique(keys[1])
		must(t, err)
		_, err = f.InsertBatch(keys[2:half])
		must(t, err)
		_, err = f.InsertUniqueBatch(dst, keys[half:])
		must(t, err)
	default:
		t.Fatalf("a %T has no inserts", f)
	}
}

func lookUpEachWay(t *testing.T, f filter.Set[string], keys []string, dst []bool) {
	if !f.Contains(keys[0]) || slices.Contains(f.ContainsBatch(dst, keys), false) {
		t.Fatal("a key is missing")
	}
}

// deleteEachWay does nothing to the kinds that cannot delete.
func deleteEachWay(f saved, keys []string) {
	if f, ok := f.(interface {
		Count(string) int
		Delete(string) bool
		DeleteBatch([]string) int
	}); ok {
		f.Count(keys[0])
		f.Delete(keys[0])
		f.DeleteBatch(keys[1:])
	}
}

func TestSavesShareOneCopyAndALoadMakesNone(t *testing.T) {
	const n = 2_000_000
	allocated := func(do func()) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		do()
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // A collection may empty the pool.
	for i, f := range []saved{
		orPanic(filter.NewConcurrent[string, uint32](n)), orPanic(filter.NewGrowing[string](n, 0.001)),
		orPanic(filter.NewRotating[string, uint32](n)), orPanic(filter.NewExpiring[string, uint32](n, time.Hour)),
	} {
		k, data, table := kinds[i+1], marshal(t, f), float64(f.Bytes())
		runtime.GC()
		runtime.GC()
		saving := allocated(func() {
			for range 5 {
				orPanic(f.WriteTo(io.Discard))
			}
		})
		loading := allocated(func() { orPanic(k.read(bytes.NewReader(data))) })
		if saving > 1.2*table || loading > 1.2*table {
			t.Errorf("%s: five saves allocate %.2f times the table, and a load %.2f times", k.name, saving/table, loading/table)
		}
	}
}
