package filter_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

type compressible interface {
	WriteCompressed(w io.Writer) (int64, error)
}

func compress(t testing.TB, f compressible) []byte {
	t.Helper()
	var out bytes.Buffer
	n, err := f.WriteCompressed(&out)
	if must(t, err); n != int64(out.Len()) {
		t.Fatalf("it wrote %d bytes and reported %d", out.Len(), n)
	}
	return out.Bytes()
}

// holding returns a filter of a capacity that holds the keys.
func holding(t testing.TB, capacity int, keys []int, opts ...filter.Option) *integers {
	t.Helper()
	f, err := filter.New[int, uint32](capacity, opts...)
	must(t, err)
	_, err = f.InsertBatch(keys)
	must(t, err)
	return f
}

func TestCompressedSizes(t *testing.T) {
	longSimulation(t)
	const million = 1_000_000
	for _, c := range []struct {
		rate       float64
		keys       int
		pairing    pairing.Pairing
		bitsPerKey float64
	}{
		{0.01, million, pairing.OddEven{}, 8.7}, {0.001, million, pairing.OddEven{}, 11.7}, {1e-6, million, pairing.OddEven{}, 21.7},
		{0.001, million / 2, pairing.OddEven{}, 12.7}, {0.001, million / 10, pairing.OddEven{}, 15},
		{0.001, million, pairing.Reflect{}, 12.7}, {0.001, million / 10, pairing.AddSub{}, 16},
	} {
		f := holding(t, million, span(0, c.keys), filter.WithFalsePositiveRate(c.rate), filter.WithPairing(c.pairing))
		data := compress(t, f)
		bits := 8 * float64(len(data)) / float64(c.keys)
		if t.Logf("%+v: %.2f", c, bits); bits > c.bitsPerKey {
			t.Errorf("%+v takes %.2f bits per key", c, bits)
		}
		loaded, err := filter.Read[int, uint32](bytes.NewReader(data), filter.WithMaxBytes(f.Bytes()))
		if must(t, err); !loaded.Equal(f) {
			t.Errorf("%+v does not load as it was", c)
		}
	}
}

func TestNearlyEmptyFiltersAreSmall(t *testing.T) {
	longSimulation(t)
	growing, err := filter.NewGrowing[int](100, 0.01)
	must(t, err)
	fill(t, growing, span(0, 100))
	expiring, err := filter.NewExpiring[int, uint32](10_000_000, time.Hour, filter.WithFalsePositiveRate(1e-6))
	must(t, err)
	fill(t, expiring, span(0, 10_000))
	for most, f := range map[int]compressible{700: growing, 60_000: expiring} {
		n := len(compress(t, f))
		if t.Logf("%v: %d bytes", f, n); n > most {
			t.Errorf("%T takes %d bytes", f, n)
		}
	}
}

func TestEveryLoaderReadsTheCompressedForm(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, plain := k.sample(t)
		data := compress(t, f)
		read, err := k.read(io.MultiReader(bytes.NewReader(data)))
		must(t, err)
		must(t, k.zero().UnmarshalBinary(data))
		wantAll(t, read, sampleKeys)
		fromPlain, err := k.read(bytes.NewReader(plain))
		if must(t, err); read.Stats() != fromPlain.Stats() || !bytes.Equal(compress(t, read), data) {
			t.Errorf("%v came back as %v", fromPlain, read)
		}
		_, err = filter.ReadAny[string](bytes.NewReader(data))
		must(t, err)

		want, err := filter.Inspect(bytes.NewReader(plain))
		must(t, err)
		want.Compressed = true
		if info, err := filter.Inspect(bytes.NewReader(data)); err != nil || info != want {
			t.Errorf("Inspect gave %+v and %v, want %+v", info, err, want)
		}
	})
}

func TestACompressedFileCannotBeViewed(t *testing.T) {
	f, _ := kinds[0].sample(t)
	path := filepath.Join(t.TempDir(), "filter")
	must(t, os.WriteFile(path, compress(t, f), 0o600))
	_, err := filter.View[string, uint32](compress(t, f))
	wantError(t, err, filter.ErrIncompatible, "compressed", "Read")
	_, err = filter.MapFile[string, uint32](path)
	wantError(t, err, filter.ErrIncompatible, "compressed", "LoadFile")
	_, err = filter.LoadFile[string, uint32](path)
	must(t, err)
}

func TestFiltersFilledUntilTheyRefuseLoad(t *testing.T) {
	longSimulation(t)
	for capacity := 1; capacity < 30_000; capacity += 1 + capacity/50 {
		f := holding(t, capacity, nil, filter.WithFalsePositiveRate(0.001))
		for key := capacity << 16; f.Rejected() < 20; key++ {
			_ = f.Insert(key) // Rejected counts it.
		}
		data, loaded := compress(t, f), new(integers)
		if must(t, loaded.UnmarshalBinary(data)); !loaded.Equal(f) || len(data) > len(marshal(t, f))+4 {
			t.Fatalf("%v took %d bytes, and came back as %v", f, len(data), loaded)
		}
	}
}

func TestABloomFilterIsStoredAsItIs(t *testing.T) {
	f, _ := converted(t, 0, 1000)
	data, loaded := compress(t, f), new(integers)
	if must(t, loaded.UnmarshalBinary(data)); !loaded.Equal(f) || len(data) > len(marshal(t, f))+4 {
		t.Errorf("%v took %d bytes, and came back as %v", f, len(data), loaded)
	}
}

func TestAHugeTableNeedsTheCallersConsent(t *testing.T) {
	const capacity = 2_000_000
	for i, construct := range []func() (saved, error){
		func() (saved, error) { return filter.New[string, uint32](capacity) },
		func() (saved, error) { return filter.NewConcurrent[string, uint32](capacity) },
		func() (saved, error) { return filter.NewGrowing[string](capacity, 0.01) },
		func() (saved, error) { return filter.NewRotating[string, uint32](capacity) },
		func() (saved, error) {
			return filter.NewExpiring[string, uint32](capacity, time.Hour, newClock().option())
		},
	} {
		t.Run(kinds[i].name, func(t *testing.T) {
			f, err := construct()
			must(t, err)
			_, err = insertInto(f, sampleKeys)
			must(t, err)
			data := compress(t, f)
			taken := allocatedBy(func() {
				_, err = filter.Inspect(bytes.NewReader(data))
				must(t, err)
				_, err = kinds[i].read(bytes.NewReader(data))
			})
			if wantError(t, err, filter.ErrIncompatible, "WithMaxBytes("); t.Failed() || taken > 1<<20 {
				t.Fatalf("refusing it took %d bytes", taken)
			}
			advised, err := strconv.Atoi(regexp.MustCompile(`WithMaxBytes\((\d+)\)`).FindStringSubmatch(err.Error())[1])
			must(t, err)
			_, err = kinds[i].read(bytes.NewReader(data), filter.WithMaxBytes(advised-1))
			wantError(t, err, filter.ErrIncompatible)
			loaded, err := kinds[i].read(bytes.NewReader(data), filter.WithMaxBytes(advised))
			must(t, err)
			wantAll(t, loaded, sampleKeys)

			wantError(t, kinds[i].zero().UnmarshalBinary(data), filter.ErrIncompatible, "WithMaxBytes(")
			must(t, f.UnmarshalBinary(data)) // Its receiver is as large.
		})
	}
}

func TestDamageToACompressedFileIsFound(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, _ := k.sample(t)
		damageEverywhere(t, f, compress(t, f))
	})
}

// withBody returns a compressed file that has the header of data, and another body.
func withBody(data []byte, words []uint64, rest ...byte) []byte {
	var body []byte
	for _, w := range words {
		body = binary.AppendUvarint(body, w)
	}
	body = append(body, rest...)
	start := binary.AppendUvarint(slices.Clone(data[:headerLength(data)]), uint64(len(body)))
	return repair(append(append(start, body...), word(0)...))
}

func TestNoCompressedInputTakesMoreThanTheBound(t *testing.T) {
	const repeats = 300_000
	header := func(k kind, bits byte, buckets int, words ...uint64) []byte {
		data := append(withBuckets(t, k, bits, buckets), word(0)...)
		data[8], data[19] = 3, 8
		for i, w := range words {
			copy(data[64+8*i:], word(w))
		}
		return repair(data)
	}
	overflow := []uint64{1, 0}
	for fp := range uint64(repeats) {
		overflow = append(overflow, 0, fp+1, 0)
	}
	for i, data := range map[int][]byte{
		2: withBody(forged(header(kinds[2], 16, 2048, repeats, 1), 32, word(6000)...), slices.Repeat([]uint64{1, 0, 0, 1, 0}, repeats)),
		3: withBody(forged(header(kinds[3], 32, 1, 4, 0, 0, 0, repeats), 32, word(2)...), overflow),
	} {
		var err error
		taken := allocatedBy(func() { _, err = kinds[i].read(io.MultiReader(bytes.NewReader(data))) })
		if wantError(t, err, filter.ErrIncompatible, "WithMaxBytes"); taken > 8*uint64(len(data))+1<<20 {
			t.Errorf("%s: %d bytes took %d of memory", kinds[i].name, len(data), taken)
		}
	}
}

// This reader uses only what docs/format.md says.
func TestAListFollowsItsSpecification(t *testing.T) {
	const buckets, fingerprints, count = 500, 1<<13 - 1, 700
	f := holding(t, 0, span(0, count), shaped(13, buckets, filter.WithPairing(pairing.Reflect{}))...)
	data, plain := compress(t, f), marshal(t, f)
	body := bytes.NewReader(data[headerLength(data):])
	var words [3]uint64 // the length of the body, the table's form, and the length of the list
	for i := range words {
		words[i], _ = binary.ReadUvarint(body)
	}
	bitsOf := func(b []byte) func(n int) uint64 {
		at := 0
		return func(n int) (v uint64) {
			for i := range n {
				v |= uint64(b[at/8]>>(at%8)&1) << i
				at++
			}
			return v
		}
	}
	var want []uint64
	for next, slot := bitsOf(plain[headerLength(plain):]), uint64(0); slot < 4*buckets; slot++ {
		if fp := next(13); fp != 0 {
			want = append(want, slot/4*fingerprints+fp-1)
		}
	}
	slices.Sort(want)

	mean, k := buckets*fingerprints/count, 0
	for 2<<k <= mean-mean/18 {
		k++
	}
	next, number := bitsOf(data[len(data)-body.Len():]), uint64(0)
	for i := range want {
		for next(1) == 0 {
			number += 1 << k
		}
		if number += next(k); number != want[i] {
			t.Fatalf("after the words %v, number %d is %d, not %d", words, i, number, want[i])
		}
	}
}
