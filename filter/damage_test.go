package filter_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

var le = binary.LittleEndian

func headerLength(data []byte) int { return int(le.Uint32(data[12:])) }

// repair makes both checksums of data right, if it is long enough to have them.
func repair(data []byte) []byte {
	if len(data) < 24 {
		return data
	}
	if n := headerLength(data); 24 <= n && n <= len(data) {
		le.PutUint64(data[n-8:], xxh3.Hash(data[:n-8]))
	}
	le.PutUint64(data[len(data)-8:], xxh3.Hash(data[:len(data)-8]))
	return data
}

// forged returns a copy of data with other bytes at an offset, and valid checksums.
func forged(data []byte, offset int, b ...byte) []byte {
	data = slices.Clone(data)
	copy(data[offset:], b)
	return repair(data)
}

func word(v uint64) []byte { return le.AppendUint64(nil, v) }

func TestDamageAnywhereIsFound(t *testing.T) {
	t.Run("version 1", func(t *testing.T) { damageEveryKind(t, filter.WithSemiSorting()) })
	t.Run("version 2", func(t *testing.T) { damageEveryKind(t, filter.WithBucketSize(7)) })
	t.Run("Bloom filter", func(t *testing.T) {
		for _, k := range kinds[:2] {
			f, data := k.zero(), golden{name: "v3-13-bloom"}.contents(t)
			must(t, f.UnmarshalBinary(data))
			damageEverywhere(t, f, data)
		}
	})
}

func damageEveryKind(t *testing.T, layout filter.Option) {
	forEachKind(t, func(t *testing.T, k kind) {
		t.Parallel()
		f, data := k.sample(t, layout)
		damageEverywhere(t, f, data)
	})
}

// damageEverywhere damages data, which is a saved form of f.
func damageEverywhere(t *testing.T, f saved, data []byte) {
	before := marshal(t, f)
	check := func(what string, at int, damaged []byte) {
		if err := f.UnmarshalBinary(damaged); !errors.Is(err, filter.ErrCorrupt) {
			t.Fatalf("%s at %d of %d bytes gave %v", what, at, len(data), err)
		}
	}
	// A large file is sampled in its middle, which is all table.
	for at := range data {
		if 600 < at && at < len(data)-64 && at%97 != 0 {
			continue
		}
		check("a cut", at, data[:at])
		for bit := range 8 {
			data[at] ^= 1 << bit
			check("a flipped bit", at, data)
			data[at] ^= 1 << bit
		}
	}
	n := headerLength(data)
	check("zeros", n, append(data[:n:n], make([]byte, len(data)-n)...))
	check("an extra byte", len(data), append(slices.Clone(data), 0))
	check("text", 0, []byte("one\ntwo\nthree\nfour\nfive\n"))
	if !bytes.Equal(marshal(t, f), before) {
		t.Error("a failed UnmarshalBinary changed its receiver")
	}
}

func TestDamagedFilesAreNamed(t *testing.T) {
	_, data := kinds[0].sample(t)
	flipped := slices.Clone(data)
	flipped[len(data)-9] ^= 1
	path := filepath.Join(t.TempDir(), "damaged")
	for _, damaged := range [][]byte{nil, data[:10], data[:100], data[:len(data)/2], data[:len(data)-1], flipped, append(data, 0)} {
		must(t, os.WriteFile(path, damaged, 0o600))
		_, err := filter.LoadFile[string, uint32](path)
		wantError(t, err, filter.ErrCorrupt, path)
		_, err = filter.MapFile[string, uint32](path)
		wantError(t, err, filter.ErrCorrupt, path)
	}
}

func TestHeadersThatContradictThemselves(t *testing.T) {
	t.Run("version 1", func(t *testing.T) { forgeHeaders(t, nil) })
	t.Run("version 2", func(t *testing.T) { forgeHeaders(t, filter.WithBucketSize(7)) })
}

func forgeHeaders(t *testing.T, layout filter.Option) {
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t, layout)
		for name, bad := range map[string][]byte{
			"version 0": forged(data, 8, 0), "3 slots": forged(data, 17, 3), "33 bits": forged(data, 18, 33),
			"8 semi-sorted slots": forged(data, 16, 1, 8), "origin": forged(data, 19, 2), "words": forged(data, 20, 19),
			"no buckets": forged(data, 24, word(0)...), "odd buckets": forged(data, 24, data[24]^1),
			"2^33 buckets": forged(data, 24, word(1<<33)...), "capacity": forged(data, 32, word(1<<30)...),
			"pairing check": forged(data, 40, data[40]^1), "seed": forged(data, 48, 1),
			"first word": forged(data, 64, word(math.MaxUint64)...), "second word": forged(data, 72, word(math.MaxUint64)...),
			"padding": forged(data, headerLength(data)-9, 1),
		} {
			if _, err := k.read(bytes.NewReader(bad)); !errors.Is(err, filter.ErrCorrupt) {
				t.Errorf("%s: %v", name, err)
			}
		}
		for word, newer := range map[string][]byte{"version 4": forged(data, 8, 4), "kind 9": forged(data, 10, 9), "layout 2": forged(data, 16, 2)} {
			_, err := k.read(bytes.NewReader(newer))
			wantError(t, err, filter.ErrIncompatible, word, "release")
		}
	})
}

func TestAGrowingFilterCannotClaimTinyTables(t *testing.T) {
	_, data := kinds[2].sample(t)
	_, err := kinds[2].read(bytes.NewReader(forged(data, 32, word(1)...)))
	wantError(t, err, filter.ErrCorrupt, "for 1 keys each")
}

func TestAnExpiringFilterCannotClaimAnImpossibleTime(t *testing.T) {
	_, data := kinds[4].sample(t)
	for i, bad := range []uint64{999, 16, 14, 1 << 63, 1e9, uint64(5 * time.Minute)} {
		_, err := kinds[4].read(bytes.NewReader(forged(data, 80+8*i, word(bad)...)))
		wantError(t, err, filter.ErrCorrupt, "epoch")
	}
}

func TestMemoryFollowsTheBytesRead(t *testing.T) {
	_, growing := kinds[2].sample(t)
	_, rotating := kinds[3].sample(t)
	large := marshal(t, newFilter[string, uint32](t, 4<<20))
	for i, data := range [][]byte{large[:1000], large[:1000], forged(growing, 64, word(1<<20)...), forged(rotating, 96, word(1<<40)...)} {
		var err error
		taken := allocatedBy(func() { _, err = kinds[i].read(io.MultiReader(bytes.NewReader(data))) })
		if !errors.Is(err, filter.ErrCorrupt) || taken > 1<<20 {
			t.Errorf("%s: %d bytes took %d of memory, and gave %v", kinds[i].name, len(data), taken, err)
		}
	}
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// withBuckets returns the header of an empty filter of a kind, forged to have so
// many buckets of 4 slots.
func withBuckets(t *testing.T, k kind, bits byte, buckets int) []byte {
	f, err := k.make(filter.WithPairing(pairing.Reflect{}))
	must(t, err)
	data := marshal(t, f)
	model := marshal(t, newFilter[string, uint32](t, 0, shaped(int(bits), buckets, filter.WithPairing(pairing.Reflect{}))...))
	return forged(forged(data, 18, bits), 24, model[24:48]...)[:headerLength(data)]
}

func TestNoInputTakesMoreThanEightTimesItsSize(t *testing.T) {
	const size = 4 << 20
	// A tree has empty tables for only some of its roots.
	tree := func(roots uint64, spare byte, buckets int) []byte {
		data := forged(append(withBuckets(t, kinds[2], 8, buckets), word(0)...), 64, append(word(roots), spare)...)
		node := append(word(uint64(spare)), make([]byte, 16+(4*(8+int(spare))*buckets+7)/8)...)
		return append(data[:len(data)-8], bytes.Repeat(node, size/len(node))...)
	}
	// Each of these spilled entries is new to the ring's map.
	ring := append(forged(append(withBuckets(t, kinds[3], 32, 1), word(0)...), 96, word(1<<40)...), make([]byte, 4*16-8)...)
	clear(ring[headerLength(ring):])
	for fp := range uint64(size / 24) {
		ring = le.AppendUint64(le.AppendUint64(le.AppendUint64(ring, 0), fp+1), 0)
	}
	large := marshal(t, newFilter[string, uint32](t, 4<<20))
	inputs := map[int][][]byte{2: {tree(1<<24, 6, 1), tree(1<<20, 6, 100), tree(1<<11, 7, 1024)}, 3: {ring}}
	for cut := size / 16; cut <= size; cut += cut / 4 {
		inputs[0], inputs[1] = append(inputs[0], large[:cut]), append(inputs[1], large[:cut])
	}
	// A header of version 2 may claim four times the slots, and a filter that grows by itself.
	widest := marshal(t, newFilter[string, uint32](t, 4<<20, filter.WithBucketSize(16), filter.WithAutoResize()))
	inputs[0], inputs[1] = append(inputs[0], widest[:size/16], widest[:size]), append(inputs[1], widest[:size/16], widest[:size])
	// Just as much as fills a buffer is the worst case for its growth.
	inputs[0] = append(inputs[0], large[:len(large)/8+200], large[:len(large)/4+200])
	for i, all := range inputs {
		for n, data := range all {
			for name, load := range map[string]func() error{
				"stream": func() error { _, err := kinds[i].read(io.MultiReader(bytes.NewReader(data))); return err },
				"bytes":  func() error { return kinds[i].zero().UnmarshalBinary(data) },
			} {
				var err error
				if taken := allocatedBy(func() { err = load() }); !errors.Is(err, filter.ErrCorrupt) || taken > 8*uint64(len(data)) {
					t.Errorf("%s, input %d, as %s: %d bytes took %d of memory, and gave %v", kinds[i].name, n, name, len(data), taken, err)
				}
			}
		}
	}
}

// FuzzLoad repairs checksums, so that its changes reach the code behind them.
func FuzzLoad(f *testing.F) {
	for _, k := range kinds {
		sample, data := k.sample(f)
		f.Add(data, true)
		f.Add(compress(f, sample), true)
	}
	for _, g := range append(compressedGoldens(), goldens...) {
		if data := g.contents(f); len(data) < 8<<10 {
			f.Add(data, true)
		}
	}
	keys := words(0, 150)
	f.Fuzz(func(t *testing.T, data []byte, repaired bool) {
		if repaired {
			data = repair(slices.Clone(data))
		}
		if _, err := filter.Inspect(bytes.NewReader(data)); err != nil && !errors.Is(err, filter.ErrCorrupt) && !errors.Is(err, filter.ErrIncompatible) {
			t.Errorf("Inspect: %v", err)
		}
		for _, k := range kinds {
			loaded, err := k.read(bytes.NewReader(data))
			if err == nil {
				use(t, k, loaded, keys)
			} else if !errors.Is(err, filter.ErrCorrupt) && !errors.Is(err, filter.ErrIncompatible) {
				t.Errorf("%s: %v", k.name, err)
			}
		}
	})
}

// use fails unless a filter keeps its promises, whatever it was loaded from.
func use(t *testing.T, k kind, f saved, keys []string) {
	for i, found := range f.ContainsBatch(nil, keys) {
		if found != f.Contains(keys[i]) {
			t.Fatalf("%s: a batch disagrees about %s", k.name, keys[i])
		}
	}
	for i := range keys {
		if n, _ := insertInto(f, keys[i:i+1]); n == 1 {
			wantAll(t, f, keys[i:i+1])
		}
	}
	if d, ok := f.(interface{ DeleteBatch([]string) int }); ok {
		d.DeleteBatch(keys[:len(keys)/2])
	}
	if rate := f.FalsePositiveRate(); f.Len() < 0 || !(0 <= rate && rate <= 1) {
		t.Fatalf("%s: Len is %d and the rate %v", k.name, f.Len(), rate)
	}
	must(t, k.zero().UnmarshalBinary(marshal(t, f)))
	_, err := k.read(bytes.NewReader(compress(t, f)), filter.WithMaxBytes(1<<30))
	must(t, err)
	if f.Reset(); f.Len() != 0 {
		t.Fatalf("%s: Len is %d after Reset", k.name, f.Len())
	}
}
