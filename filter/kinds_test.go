package filter_test

import (
	"encoding"
	"io"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

// saved is what every kind of filter that can be loaded offers.
type saved interface {
	filter.Set[string]
	io.WriterTo
	encoding.BinaryAppender
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	SaveFile(path string) error
	WriteCompressed(w io.Writer) (int64, error)
	Cap() int
	Bytes() int
	FalsePositiveRate() float64
	Reset()
}

// A kind is one type of filter, with string keys.
type kind struct {
	name string
	make func(opts ...filter.Option) (saved, error)
	read func(r io.Reader, opts ...filter.Option) (saved, error)
	zero func() saved
}

var kinds = []kind{
	{
		"Filter",
		func(opts ...filter.Option) (saved, error) { return filter.New[string, uint32](100, opts...) },
		func(r io.Reader, opts ...filter.Option) (saved, error) {
			return filter.Read[string, uint32](r, opts...)
		},
		func() saved { return new(filter.Filter[string, uint32]) },
	},
	{
		"Concurrent",
		func(opts ...filter.Option) (saved, error) { return filter.NewConcurrent[string, uint32](100, opts...) },
		func(r io.Reader, opts ...filter.Option) (saved, error) {
			return filter.ReadConcurrent[string, uint32](r, opts...)
		},
		func() saved { return new(filter.Concurrent[string, uint32]) },
	},
	{
		"Growing",
		func(opts ...filter.Option) (saved, error) { return filter.NewGrowing[string](100, 0.01, opts...) },
		func(r io.Reader, opts ...filter.Option) (saved, error) { return filter.ReadGrowing[string](r, opts...) },
		func() saved { return new(filter.Growing[string]) },
	},
	{
		"Rotating",
		func(opts ...filter.Option) (saved, error) { return filter.NewRotating[string, uint32](100, opts...) },
		func(r io.Reader, opts ...filter.Option) (saved, error) {
			return filter.ReadRotating[string, uint32](r, opts...)
		},
		func() saved { return new(filter.Rotating[string, uint32]) },
	},
	{
		"Expiring",
		func(opts ...filter.Option) (saved, error) {
			return filter.NewExpiring[string, uint32](100, time.Hour, append([]filter.Option{newClock().option()}, opts...)...)
		},
		func(r io.Reader, opts ...filter.Option) (saved, error) {
			return filter.ReadExpiring[string, uint32](r, append([]filter.Option{newClock().option()}, opts...)...)
		},
		func() saved { return new(filter.Expiring[string, uint32]) },
	},
}

func forEachKind(t *testing.T, test func(t *testing.T, k kind)) {
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

// longSimulation marks a long test that uses one goroutine. The runs under the race detector
// and under emulators, which are 10 to 40 times as slow, leave those out.
func longSimulation(t *testing.T) {
	if os.Getenv("CUCKOO_SKIP_SIMULATIONS") == "1" {
		t.Skip("CUCKOO_SKIP_SIMULATIONS=1 leaves out the long simulations")
	}
}

// words returns n string keys, from the first.
func words(first, n int) []string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = "key-" + strconv.Itoa(first+i)
	}
	return keys
}

// insertInto returns how many keys went in before the first error.
func insertInto(f saved, keys []string) (int, error) {
	if r, ok := f.(*filter.Rotating[string, uint32]); ok {
		r.InsertBatch(keys)
		return len(keys), nil
	}
	return f.(interface{ InsertBatch([]string) (int, error) }).InsertBatch(keys)
}

// sampleKeys are what kind.sample stores.
var sampleKeys = words(0, 80)

// sample returns a filter that holds sampleKeys, and its saved form.
func (k kind) sample(t testing.TB, opts ...filter.Option) (saved, []byte) {
	t.Helper()
	f, err := k.make(opts...)
	must(t, err)
	_, err = insertInto(f, sampleKeys)
	must(t, err)
	return f, marshal(t, f)
}

func marshal(t testing.TB, f encoding.BinaryMarshaler) []byte {
	t.Helper()
	data, err := f.MarshalBinary()
	must(t, err)
	return data
}
