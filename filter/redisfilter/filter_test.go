package redisfilter

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
	"github.com/cuckoo/cuckoo/pairing"
)

// mirror is a pairing that the library does not know.
type mirror struct{ pairing.Reflect }

func (mirror) Name() string { return "mirror" }

func shaped(s bucket.Shape) []filter.Option {
	opts := []filter.Option{filter.WithBucketSize(s.Slots), filter.WithFingerprintBits(s.Width)}
	if s.SemiSorted {
		opts = append(opts, filter.WithSemiSorting())
	}
	return opts
}

// The filter in memory is the reference: with the same buckets, it has the same
// false positives wherever the fingerprints have been moved.
func TestEveryShapeAndPairingAgreesWithMemory(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	pairings := []pairing.Pairing{pairing.OddEven{}, pairing.Reflect{}, pairing.XOR{}, pairing.AddSub{}, pairing.OddEven{}}
	for i, shape := range slices.DeleteFunc(bucket.Shapes(), func(s bucket.Shape) bool { return !s.InVersion1() }) {
		p := pairings[i%len(pairings)]
		if i%40 == 0 {
			p = mirror{}
		}
		opts := append(shaped(shape), filter.WithPairing(p), filter.WithBuckets(32))
		f := create(t, client, fmt.Sprint(shape), 0, opts...)
		local, err := filter.New[int, uint32](0, opts...)
		check(t, err)
		keys := numbers(0, f.Plan().Capacity)
		insert(t, f, keys[:len(keys)/2])
		check(t, errorOf(local.InsertBatch(keys[:len(keys)/2])))
		if found, err := f.Delete(ctx, 0); err != nil || found != local.Delete(0) {
			t.Fatalf("%v, %s: Delete = %t, %v", shape, p.Name(), found, err)
		}
		added, err := f.InsertUniqueBatch(ctx, nil, keys)
		check(t, err)
		wantAdded, err := local.InsertUniqueBatch(nil, keys)
		check(t, err)
		probes := numbers(0, 300)
		found, err := f.ContainsBatch(ctx, nil, probes)
		check(t, err)
		n, err := f.Len(ctx)
		check(t, err)
		if !slices.Equal(added, wantAdded) || !slices.Equal(found, local.ContainsBatch(nil, probes)) || n != local.Len() {
			t.Errorf("%v, %s: the answers differ from those of a filter in memory", shape, p.Name())
		}
	}
}

func TestHoldsItsCapacityInPlannedMemory(t *testing.T) {
	_, client := serve(t)
	for _, capacity := range []int{0, 1, 9, 1000, 17_000} {
		f := create(t, client, fmt.Sprint(capacity), capacity)
		usage := func() int64 { return client.MemoryUsage(t.Context(), f.table.ShardKey(0)).Val() }
		before := usage()
		insert(t, f, numbers(0, capacity))
		wantJust(t, open(t, client, fmt.Sprint(capacity)), numbers(0, capacity))
		if after := usage(); before == 0 || after != before {
			t.Errorf("capacity %d: a shard went from %d bytes to %d", capacity, before, after)
		}
	}
	f, err := Create[int, uint16](t.Context(), client, "large", 10_000_000)
	check(t, err)
	var used int64
	for shard := range f.table.Shards {
		used += client.MemoryUsage(t.Context(), f.table.ShardKey(shard)).Val()
	}
	if ratio := float64(used) / float64(f.Plan().Bytes); ratio < 1 || ratio > 1.3 {
		t.Errorf("the shards take %.3f times the plan's bytes, want 1 to 1.3", ratio)
	}
}

// The keys repeat and outnumber the slots, so some are refused in either way.
func TestBatchesEqualSinglesInOrder(t *testing.T) {
	_, client := serve(t)
	ctx, random := t.Context(), rand.New(rand.NewPCG(1, 2))
	keys := slices.Repeat([]int{7}, 12)
	for range 330 {
		keys = append(keys, random.IntN(600))
	}
	for name, op := range map[string]core.Op{"Insert": core.OpInsert, "InsertUnique": core.OpInsertUnique} {
		batched, single := create(t, client, name+" batched", 200), create(t, client, name+" single", 200)
		want, refusals := []bool{true}, []error(nil)
		for _, key := range keys {
			changed, err := single.doOne(ctx, op, key)
			if want = append(want, changed); err != nil {
				refusals = append(refusals, err)
			}
		}
		got, err := batched.do(ctx, op, []bool{true}, keys)
		if len(refusals) == 0 || err == nil || err.Error() != strings.Replace(refusals[0].Error(), "single", "batched", 1) || !slices.Equal(got, want) {
			t.Errorf("%s: the batch gave %v and %v; singles gave %v and %v", name, got, err, want, refusals[:min(1, len(refusals))])
		}
		buckets := func(f *wide) string {
			return client.GetRange(ctx, f.table.ShardKey(0), 0, int64(f.table.Shape.Bytes(f.table.Buckets))-1).Val()
		}
		if buckets(batched) == "" || buckets(batched) != buckets(single) {
			t.Errorf("%s: the batch and the singles left different tables", name)
		}
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	_, client := serve(t)
	ctx, f := t.Context(), create(t, client, "f", 100)
	stored := slices.Repeat([]int{-1}, 8)
	insert(t, f, stored)
	wantError(t, "a ninth copy", f.Insert(ctx, -1), filter.ErrTooManyCopies)
	known, err := f.InsertBatch(ctx, nil, numbers(0, 300))
	wantError(t, "too many keys", err, filter.ErrFull)
	for key, yes := range known {
		if yes {
			stored = append(stored, key)
		}
	}
	wantJust(t, f, stored)
	for copies := 8; copies >= 0; copies-- {
		if found, err := f.Delete(ctx, -1); err != nil || found != (copies > 0) {
			t.Fatalf("Delete with %d copies = %t, %v", copies, found, err)
		}
	}
	wantJust(t, f, stored[8:])
}

func TestExactlyOneClientAddsAKey(t *testing.T) {
	server, client := serve(t)
	const clients, n = 6, 600
	for name, opts := range map[string][]filter.Option{"packed": nil, "sorted": {filter.WithSemiSorting()}} {
		f := create(t, client, name, n, opts...)
		var adders [n]atomic.Int32
		together(t, clients, func(i int) error {
			own, err := Open[int, uint32](t.Context(), connect(t, server.Addr), name)
			keys := numbers(0, n)
			if i%2 == 1 {
				keys = rand.New(rand.NewPCG(uint64(i), 0)).Perm(n)
			}
			for batch := range slices.Chunk(keys, []int{1, 30, 200}[i%3]) {
				if err != nil {
					break
				}
				var added []bool
				added, err = own.InsertUniqueBatch(t.Context(), nil, batch)
				for j, yes := range added {
					if yes {
						adders[batch[j]].Add(1)
					}
				}
			}
			return err
		})
		for key := range adders {
			if got := adders[key].Load(); got != 1 {
				t.Errorf("%s: %d clients added key %d", name, got, key)
			}
		}
		wantJust(t, f, numbers(0, n))
	}
}

// A small table near its capacity makes nearly every insert move fingerprints.
func TestNoKeyIsMissedWhileOthersMove(t *testing.T) {
	_, client := serve(t)
	ctx, f, settled := t.Context(), create(t, client, "f", 300), numbers(0, 260)
	insert(t, f, settled)
	together(t, 4, func(i int) error {
		for round := range 12 {
			own := numbers(1000*(i+1)+10*round, 1000*(i+1)+10*(round+1))
			if _, err := f.InsertBatch(ctx, nil, own); err != nil {
				return err
			}
			if found, err := f.ContainsBatch(ctx, nil, settled); err != nil || trues(found) != len(settled) {
				return errors.Join(err, fmt.Errorf("found %d of %d keys", trues(found), len(settled)))
			}
			for _, key := range own {
				if found, err := f.Delete(ctx, key); !found {
					return errors.Join(err, fmt.Errorf("Delete did not find key %d", key))
				}
			}
		}
		return nil
	})
	wantJust(t, f, settled)
}

// A rival gets in between a batch's fetch and its commit, with so many of the
// batch's keys that fewer steps fail than a receipt lists, as many, or more.
func TestABatchThatLosesARaceKeepsTheRest(t *testing.T) {
	server, client := serve(t)
	proxy := proxyTo(t, server.Addr)
	for _, taken := range []int{1, redistable.MaxFailedSteps, 40} {
		name := fmt.Sprint(taken)
		rival := create(t, client, name, 4000)
		insert(t, rival, []int{-1})
		f := open(t, connect(t, proxy.Addr), name)
		beforeScript(proxy, 1, func() { _, _ = rival.InsertBatch(t.Context(), nil, numbers(10, 10+taken)) })
		added, err := f.InsertUniqueBatch(t.Context(), nil, slices.Repeat(numbers(0, 60), 2))
		check(t, err)
		for key, got := range added {
			if want := key < 10 || key >= 10+taken && key < 60; got != want {
				t.Errorf("with %d keys taken, answer %d is %t", taken, key, got)
			}
		}
		wantJust(t, f, numbers(-1, 60))
	}
}

func TestARefusalThatRestsOnALostRaceIsWithdrawn(t *testing.T) {
	server, client := serve(t)
	proxy, rival := proxyTo(t, server.Addr), create(t, client, "f", 100, filter.WithFingerprintBits(12))
	insert(t, rival, slices.Repeat([]int{1}, 7))
	f := open(t, connect(t, proxy.Addr), "f")
	beforeScript(proxy, 1, func() {
		for range 7 {
			_, _ = rival.Delete(t.Context(), 1)
		}
	})
	insert(t, f, []int{1, 1}) // The transaction takes the second for a ninth copy.
	wantJust(t, f, []int{1, 1})
}

func TestHashersAndPairingsAreIdentified(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	sip := func(b byte) filter.Option { return filter.WithHasher(hashing.SipHash[int]([16]byte{b})) }
	own := filter.WithPairing(mirror{})
	insert(t, create(t, client, "keyed", 100, sip(1), own), numbers(0, 50))
	f, err := Open[int, uint32](ctx, client, "keyed", sip(1), own)
	check(t, err)
	wantJust(t, f, numbers(0, 50))

	seeded, xor := filter.WithHasher(hashing.XXH3[int](5)), filter.WithPairing(pairing.XOR{})
	insert(t, create(t, client, "seeded", 100, seeded, xor), numbers(0, 50))
	wantJust(t, open(t, client, "seeded"), numbers(0, 50))

	for what, err := range map[string]error{
		"no hasher":           errorOf(Open[int, uint32](ctx, client, "keyed", own)),
		"another key":         errorOf(Open[int, uint32](ctx, client, "keyed", sip(2), own)),
		"no pairing":          errorOf(Open[int, uint32](ctx, client, "keyed", sip(1))),
		"another type":        errorOf(Open[string, uint32](ctx, client, "seeded")),
		"a narrower F":        errorOf(Open[int, uint16](ctx, client, "seeded")),
		"a lower rate":        errorOf(Open[int, uint32](ctx, client, "seeded", filter.WithFalsePositiveRate(1e-12))),
		"other buckets":       errorOf(Open[int, uint32](ctx, client, "seeded", filter.WithBuckets(2))),
		"another plan":        errorOf(Open[int, uint32](ctx, client, "seeded", filter.WithPlan(filter.Plan{Buckets: 2}))),
		"Create, no seed":     errorOf(Create[int, uint32](ctx, client, "seeded", 100, xor)),
		"Create, no pairing":  errorOf(Create[int, uint32](ctx, client, "seeded", 100, seeded)),
		"Create, more keys":   errorOf(Create[int, uint32](ctx, client, "seeded", 101, seeded, xor)),
		"Create, other width": errorOf(Create[int, uint16](ctx, client, "seeded", 100, seeded, xor)),
	} {
		wantError(t, what, err, filter.ErrIncompatible)
	}
	wantJust(t, create(t, client, "seeded", 100, seeded, xor), numbers(0, 50))
}

func TestARefusalSaysWhenCopiesAreTheCause(t *testing.T) {
	_, client := serve(t)
	keys := slices.Sorted(slices.Values(slices.Repeat(numbers(0, 100), 8)))
	_, err := create(t, client, "f", 4000).InsertBatch(t.Context(), nil, keys)
	if wantError(t, "InsertBatch", err, filter.ErrFull); !strings.Contains(err.Error(), "copies") {
		t.Errorf("%v does not mention copies", err)
	}
}
