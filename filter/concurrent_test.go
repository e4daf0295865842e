package filter_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/cuckoo/cuckoo/filter"
)

// together runs n goroutines and waits for them.
func together(n int, work func(worker int)) {
	var wg sync.WaitGroup
	for worker := range n {
		wg.Add(1)
		go func() {
			defer wg.Done()
			work(worker)
		}()
	}
	wg.Wait()
}

// tinyTables has buckets that share a word, that straddle two, that take
// several, and that are rewritten whole; in one stripe, and in two.
var tinyTables = map[string][]filter.Option{
	"8 bits":       shaped(8, 8),
	"13 bits":      shaped(13, 8),
	"32 bits":      shaped(32, 4, filter.WithBucketSize(8)),
	"2 slots":      shaped(31, 16, filter.WithBucketSize(2)),
	"5 slots":      shaped(13, 6, filter.WithBucketSize(5)),
	"semi-sorted":  shaped(20, 8, filter.WithSemiSorting()),
	"two stripes":  shaped(16, 258),
	"user pairing": shaped(16, 9, filter.WithPairing(turned{})),
}

func forEachTinyTable(t *testing.T, test func(t *testing.T, f *filter.Concurrent[int, uint32])) {
	for name, opts := range tinyTables {
		t.Run(name, func(t *testing.T) {
			f, err := filter.NewConcurrent[int, uint32](0, opts...)
			must(t, err)
			test(t, f)
		})
	}
}

// crowd fills f with keys from 0 until only about so many slots are free.
func crowd(t *testing.T, f *filter.Concurrent[int, uint32], free int) (stored []int) {
	for key, slots := 0, f.Plan().Buckets*f.Plan().BucketSize; len(stored) < slots-free; key++ {
		if f.Insert(key) == nil {
			stored = append(stored, key)
		}
		if key > 100*slots {
			t.Fatal("the table does not fill")
		}
	}
	return stored
}

// whileChurning calls read over and over while two writers keep entries on the move.
func whileChurning(t *testing.T, f *filter.Concurrent[int, uint32], inserts int, read func() bool) {
	var writing atomic.Int32
	writing.Store(2)
	inserts = min(inserts, 500_000/f.Plan().Buckets/f.Plan().BucketSize) // A search of a larger table takes longer.
	together(4, func(worker int) {
		if worker < 2 {
			for read() && writing.Load() > 0 {
			}
			return
		}
		defer writing.Add(-1)
		for key := worker << 24; key < worker<<24+inserts && !t.Failed(); key++ {
			if f.Insert(key) == nil && !f.Delete(key) {
				t.Errorf("Delete did not find %d", key)
			}
		}
	})
}

func TestLookupsNeverMissAKeyOnTheMove(t *testing.T) {
	forEachTinyTable(t, func(t *testing.T, f *filter.Concurrent[int, uint32]) {
		stored := crowd(t, f, 3)
		whileChurning(t, f, 8000, func() bool {
			for i, found := range f.ContainsBatch(nil, stored) {
				if key := stored[i]; !found || !f.Contains(key) || f.Count(key) == 0 {
					t.Errorf("%d was missed", key)
					return false
				}
			}
			return true
		})
		if f.Len() != len(stored) || f.DeleteBatch(stored) != len(stored) {
			t.Errorf("%d entries are left over", f.Len())
		}
	})
}

func TestChurnBelowCapacityIsNeverRefused(t *testing.T) {
	forEachTinyTable(t, func(t *testing.T, f *filter.Concurrent[int, uint32]) {
		fill(t, f, span(0, f.Cap()/2))
		whileChurning(t, f, 2000, func() bool { return false })
		if f.Rejected() != 0 {
			t.Errorf("%d inserts were refused", f.Rejected())
		}
	})
}

func TestSnapshotsAreConsistent(t *testing.T) {
	forEachTinyTable(t, func(t *testing.T, f *filter.Concurrent[int, uint32]) {
		stored := crowd(t, f, 3)
		whileChurning(t, f, 500, func() bool {
			// Loading counts the entries, so it fails if one was caught in two places.
			loaded := f.Snapshot()
			data, err := f.MarshalBinary()
			if err == nil {
				err = loaded.UnmarshalBinary(data)
			}
			if err != nil || slices.Contains(loaded.ContainsBatch(nil, stored), false) {
				t.Errorf("a snapshot lost a key, or gave %v", err)
			}
			return !t.Failed()
		})
	})
}

type call struct {
	method string
	key    int
}

// copies is the model of one key: how many times it is stored.
var copies = porcupine.Model{
	Partition: func(history []porcupine.Operation) (parts [][]porcupine.Operation) {
		index := map[int]int{}
		for _, op := range history {
			key := op.Input.(call).key
			if _, ok := index[key]; !ok {
				index[key], parts = len(parts), append(parts, nil)
			}
			parts[index[key]] = append(parts[index[key]], op)
		}
		return parts
	},
	Init: func() any { return 0 },
	Step: func(state, input, output any) (bool, any) {
		n, ok := state.(int), output.(bool)
		switch input.(call).method {
		case "refused":
			return true, n
		case "Insert":
			return true, n + 1
		case "InsertUnique":
			return ok == (n == 0), max(n, 1)
		case "Delete":
			return ok == (n > 0), max(n-1, 0)
		default:
			return ok == (n > 0), n
		}
	},
}

type sharedFilter interface {
	Insert(int) error
	InsertUnique(int) (bool, error)
	Contains(int) bool
	Delete(int) bool
}

// distinguishable returns n keys that f neither finds nor confuses, so that on
// them it must act as an exact multiset does.
func distinguishable(t *testing.T, f sharedFilter, n int) (keys []int) {
	for key := 1 << 20; len(keys) < n; key++ {
		if !f.Contains(key) && f.Insert(key) == nil {
			if !slices.ContainsFunc(keys, f.Contains) {
				keys = append(keys, key)
			}
			if !f.Delete(key) {
				t.Fatalf("Delete did not find %d", key)
			}
		}
	}
	return keys
}

func wantLinearizable(t *testing.T, f sharedFilter, keys []int, meanwhile func(step int)) {
	const workers, steps = 4, 2500
	var clock atomic.Int64
	histories := make([][]porcupine.Operation, workers)
	together(workers, func(worker int) {
		r := rand.New(rand.NewPCG(1, uint64(worker)))
		for step := range steps {
			meanwhile(worker*steps + step)
			methods := []string{"Insert", "InsertUnique", "Delete", "Delete", "Contains", "Contains", "Contains"}
			c, ok, err := call{methods[r.IntN(len(methods))], keys[r.IntN(len(keys))]}, false, error(nil)
			start := clock.Add(1)
			switch c.method {
			case "Insert":
				err = f.Insert(c.key)
			case "InsertUnique":
				ok, err = f.InsertUnique(c.key)
			case "Delete":
				ok = f.Delete(c.key)
			default:
				ok = f.Contains(c.key)
			}
			if err != nil {
				c.method = "refused"
			}
			histories[worker] = append(histories[worker], porcupine.Operation{ClientId: worker, Input: c, Call: start, Output: ok, Return: clock.Add(1)})
		}
	})
	if !porcupine.CheckOperations(copies, slices.Concat(histories...)) {
		t.Error("no order of the calls explains their results")
	}
}

func TestConcurrentIsLinearizable(t *testing.T) {
	forEachTinyTable(t, func(t *testing.T, f *filter.Concurrent[int, uint32]) {
		crowd(t, f, 12)
		wantLinearizable(t, f, distinguishable(t, f, 12), func(int) {})
	})
}

func TestGrowingIsLinearizableAsItSplits(t *testing.T) {
	f, err := filter.NewGrowing[int](0, 1e-6)
	must(t, err)
	first := f.Bytes()
	wantLinearizable(t, f, distinguishable(t, f, 12), func(step int) {
		if _, err := f.InsertBatch(span(3*step, 3)); err != nil {
			t.Error(err)
		}
	})
	if f.Bytes() < 4*first {
		t.Errorf("it grew only from %d to %d bytes", first, f.Bytes())
	}
}

func TestOneOfManyAddsAKey(t *testing.T) {
	keys := words(0, 99)
	forEachKind(t, func(t *testing.T, k kind) {
		if k.name == "Filter" {
			return
		}
		for range 30 {
			f, err := k.make()
			must(t, err)
			if r, ok := f.(*filter.Rotating[string, uint32]); ok { // whose window must span all the calls
				roomy, err := filter.NewRotating[string, uint32](1000)
				must(t, err)
				must(t, r.UnmarshalBinary(marshal(t, roomy)))
			}
			added := make([]atomic.Int32, len(keys))
			together(4, func(int) {
				for i, key := range keys {
					if addsUnique(f, key) {
						added[i].Add(1)
					}
				}
			})
			for i := range added {
				if n := added[i].Load(); n != 1 {
					t.Fatalf("%s was added %d times", keys[i], n)
				}
			}
		}
	})
}

func addsUnique(f saved, key string) bool {
	if r, ok := f.(interface{ InsertUnique(string) bool }); ok {
		return r.InsertUnique(key)
	}
	added, _ := f.(interface{ InsertUnique(string) (bool, error) }).InsertUnique(key)
	return added
}

func TestAStalledSaveHoldsUpNobody(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		if k.name == "Filter" {
			return
		}
		f, data := k.sample(t)
		r, w := io.Pipe()
		go func() {
			_, err := f.WriteTo(w)
			w.CloseWithError(err)
		}()
		var got bytes.Buffer
		_, err := io.CopyN(&got, r, 1)
		must(t, err)

		_, err = insertInto(f, words(80, 10))
		must(t, err)
		wantAll(t, f, words(0, 90))

		if _, err = got.ReadFrom(r); err != nil || !bytes.Equal(got.Bytes(), data) {
			t.Errorf("what was saved is not the filter as it stood: %v", err)
		}
	})
}

func TestASaveHasEveryEarlierKey(t *testing.T) {
	const n = 20_000
	c, err := filter.NewConcurrent[string, uint32](n)
	must(t, err)
	g, err := filter.NewGrowing[string](0, 0.001)
	must(t, err)
	r, err := filter.NewRotating[string, uint32](n)
	must(t, err)
	keys := words(0, n)
	for i, f := range []saved{c, g, r} {
		var inserted atomic.Int64
		together(2, func(worker int) {
			for before := 0; before < n && !t.Failed(); before = int(inserted.Load()) {
				var err error
				if worker == 0 {
					_, err = insertInto(f, keys[before:before+20])
					inserted.Add(20)
				} else {
					err = reloadHas(kinds[i+1], f, keys[:before])
				}
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
}

func reloadHas(k kind, f saved, keys []string) error {
	data, err := f.MarshalBinary()
	if err != nil {
		return err
	}
	loaded, err := k.read(bytes.NewReader(data))
	if err == nil && (slices.Contains(loaded.ContainsBatch(nil, keys), false) || slices.Contains(f.ContainsBatch(nil, keys), false)) {
		return fmt.Errorf("%s lacks one of its first %d keys", k.name, len(keys))
	}
	return err
}
