package filter_test

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func versionOf(data []byte) int { return int(le.Uint16(data[8:])) }

func TestAResizedFileLoadsWithItsFirstOptions(t *testing.T) {
	rate := filter.WithFalsePositiveRate(0.001)
	plan := constrain(t, filter.Constraints{Capacity: 2000, FalsePositiveRate: 0.001})
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		for _, opts := range [][]filter.Option{
			{rate}, {rate, filter.WithSemiSorting()}, {filter.WithPlan(plan)}, {rate, filter.WithBucketSize(2)}, {rate, filter.WithBucketSize(8)},
			{rate, filter.WithBuckets(2000), filter.WithBucketSize(4)}, {rate, filter.WithAutoResize(), filter.WithMaxBytes(1 << 20)},
		} {
			f, loads := k.filled(t, 2000, 300, opts...), 0
			// Each resize starts from a loaded file, so the first size must survive any number of saves.
			for _, capacity := range []int{4000, 3900, 2000, 800, 2500, 3700, 1900, 900, 7400, 500, 14_000, 2000} {
				if err := f.Resize(capacity); errors.Is(err, filter.ErrInvalid) {
					continue
				}
				data := marshal(t, f)
				loaded, err := k.read(bytes.NewReader(data), opts...)
				must(t, err)
				if f, loads = loaded.(resizable), loads+1; f.Cap() != capacity || !bytes.Equal(marshal(t, f), data) {
					t.Errorf("it came back as %v", f)
				}
				wantAll(t, f, words(0, 300))
				_, err = k.read(bytes.NewReader(data), filter.WithPlan(inspect(t, f).Plan))
				must(t, err)
				_, err = k.read(bytes.NewReader(data), filter.WithFalsePositiveRate(1e-5))
				wantError(t, err, filter.ErrIncompatible, "WithFalsePositiveRate")
			}
			if loads < 9 {
				t.Errorf("only %d capacities were possible", loads)
			}
		}
	})
}

func TestTheFirstFormatIsWrittenWhereItCanBe(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		f := k.filled(t, 2000, 0)
		original := marshal(t, f)
		for capacity := 500; capacity < 8000; capacity += 250 {
			must(t, f.Resize(capacity))
			slots := inspect(t, f).Plan.BucketSize
			if version := versionOf(marshal(t, f)); (version == 1) != (slots == 2 || slots == 4 || slots == 8) {
				t.Errorf("%d slots are saved as version %d", slots, version)
			}
		}
		if must(t, f.Resize(2000)); !bytes.Equal(marshal(t, f), original) {
			t.Error("back at its first size, it saves other bytes")
		}
	})
}

func TestAutoResizeIsSavedAndCanBeGivenToALoader(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		automatic, fixed := k.filled(t, 500, 500, filter.WithAutoResize()), marshal(t, k.filled(t, 500, 500))
		saved, err := k.read(bytes.NewReader(marshal(t, automatic)))
		must(t, err)
		given, err := k.read(bytes.NewReader(fixed), filter.WithAutoResize())
		must(t, errors.Join(err, automatic.UnmarshalBinary(fixed)))
		for _, f := range []resizable{saved.(resizable), given.(resizable), automatic} {
			if versionOf(marshal(t, f)) != 2 || !inspect(t, f).AutoResize {
				t.Errorf("it is saved as %+v", inspect(t, f))
			}
			_, err := f.InsertBatch(words(500, 1000))
			must(t, err)
			wantAll(t, f, words(0, 1500))
			f.Reset()
			_, err = f.InsertBatch(words(0, 1800))
			must(t, err)
		}
	})
}

func TestRecordsOfResizingThatContradictThemselves(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t, filter.WithBucketSize(5))
		flag := 64 + 8*(int(le.Uint32(data[20:]))-4)
		bad := map[string][]byte{
			"a flag of 2": forged(data, flag, 2), "1 slot": forged(data, 17, 1), "17 slots": forged(data, 17, 17), "version 1": forged(data, 8, 1),
			"1 slot at first": forged(data, flag+8, 1), "2^64 slots at first": forged(data, flag+8, word(math.MaxUint64)...),
			"layout 2 at first": forged(data, flag+8, append(word(4), 2)...), "5 semi-sorted slots at first": forged(data, flag+8, append(word(5), 1)...),
			"a first capacity alone": forged(data, flag+24, 1), "a vast first capacity": forged(forged(data, flag+8, 4), flag+24, word(1<<40)...),
		}
		if k.name == "Growing" || k.name == "Rotating" {
			bad["the flag"], bad["a first size"] = forged(data, flag, 1), forged(data, flag+8, 4)
		}
		for name, data := range bad {
			if _, err := k.read(bytes.NewReader(data)); !errors.Is(err, filter.ErrCorrupt) {
				t.Errorf("%s: %v", name, err)
			}
		}
	})
}

func TestAFilterThatCannotGrowDoesNotBlameMaxBytes(t *testing.T) {
	saved := marshal(t, newFilter[int, uint16](t, 1000))
	f, err := filter.Read[int, uint16](bytes.NewReader(saved), filter.WithMaxBytes(1<<20))
	must(t, err)
	_, err = f.InsertBatch(span(0, 2000))
	if wantError(t, err, filter.ErrFull); strings.Contains(err.Error(), "WithMaxBytes") {
		t.Errorf("%q blames a limit that the filter has not reached", err)
	}
}
