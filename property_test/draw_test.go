package property_test

import (
	"encoding"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

var builtInPairings = []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}

// mirrored is a user's pairing: Reflect seen from the far end of the table.
type mirrored struct{ pairing.Reflect }

func (mirrored) Name() string { return "mirrored" }

func (p mirrored) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	return t.Buckets - 1 - p.Reflect.Alternate(t.Buckets-1-b, fp, t)
}

var allPairings = append([]pairing.Pairing{mirrored{}}, builtInPairings...)

// A layout is a shape of bucket.
type layout struct {
	Bits, Slots int
	SemiSorted  bool
}

func allLayouts() (all []layout) {
	for bits := 4; bits <= 32; bits++ {
		for slots := 2; slots <= 16; slots++ {
			all = append(all, layout{bits, slots, false})
		}
		all = append(all, layout{bits, 4, true})
	}
	return all
}

func (l layout) options(more ...filter.Option) []filter.Option {
	more = append(more, filter.WithFingerprintBits(l.Bits), filter.WithBucketSize(l.Slots))
	if l.SemiSorted {
		more = append(more, filter.WithSemiSorting())
	}
	return more
}

// drawLayout favours the defaults of the three fingerprint types.
func drawLayout(t *rapid.T) layout {
	return rapid.OneOf(
		rapid.SampledFrom(allLayouts()),
		rapid.Map(rapid.Uint64(), func(seed uint64) layout { all := allLayouts(); return all[random(seed).IntN(len(all))] }),
		rapid.Custom(func(t *rapid.T) layout {
			return layout{rapid.IntRange(4, 32).Draw(t, "bits"), 4, rapid.Bool().Draw(t, "semi-sorted")}
		}),
		rapid.SampledFrom([]layout{{8, 4, false}, {16, 4, false}, {32, 4, false}}),
	).Draw(t, "layout")
}

func random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// A keyed is a type of key with a hasher for it.
type keyed[T any] struct {
	name   string
	hasher hashing.Hasher[T]
	key    func(id uint64) T // gives different ids different keys
	weak   bool              // many keys share a hash, so the capacity is not promised
}

func (k keyed[T]) GoString() string { return k.name }

func (k keyed[T]) keys(first uint64, n int) []T {
	keys := make([]T, n)
	for i := range keys {
		keys[i] = k.key(first + uint64(i))
	}
	return keys
}

type record struct {
	Kind  uint8
	Score float64
	Name  string
	Addr  netip.Addr
}

func stringKey(id uint64) string { return "key-" + strconv.FormatUint(id, 10) }

func integerKey(id uint64) uint64 { return id }

func recordKey(id uint64) record {
	return record{uint8(id), float64(id % 7), stringKey(id), netip.AddrFrom4([4]byte{10, 0, byte(id >> 8), byte(id)})}
}

func fnv64(s string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(s))
	return h.Sum64()
}

var (
	sipKey = [16]byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}

	stringKinds = []keyed[string]{
		{"xxh3", hashing.XXH3[string](0), stringKey, false},
		{"xxh3 seeded", hashing.XXH3[string](7), stringKey, false},
		{"siphash", hashing.SipHash[string](sipKey), stringKey, false},
		{"maphash", hashing.MapHash[string](), stringKey, false},
		{"fnv", hashing.Func("fnv", fnv64), stringKey, false},
		{"crc32", hashing.Func("crc32", func(s string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(s))) }), stringKey, false},
		{"constant", hashing.Func("constant", func(string) uint64 { return 42 }), stringKey, true},
	}
	integerKinds = []keyed[uint64]{
		{"xxh3", hashing.XXH3[uint64](0), integerKey, false},
		{"xxh3 of high bits", hashing.XXH3[uint64](3), func(id uint64) uint64 { return id<<40 | id>>24 }, false},
		{"siphash", hashing.SipHash[uint64](sipKey), integerKey, false},
		{"identity", hashing.Func("identity", integerKey), integerKey, false},
		{"sixteen values", hashing.Func("mod16", func(k uint64) uint64 { return k % 16 }), integerKey, true},
	}
	recordKinds = []keyed[record]{
		{"xxh3", hashing.XXH3[record](0), recordKey, false},
		{"maphash", hashing.MapHash[record](), recordKey, false},
		{"by name", hashing.By(func(r record) string { return r.Name }, hashing.SipHash[string](sipKey)), recordKey, false},
	}
)

// A view is the methods that read a filter of any fingerprint type.
type view[T any] interface {
	encoding.BinaryMarshaler
	filter.Set[T]
	Count(T) int
	Cap() int
	LoadFactor() float64
	FalsePositiveRate() float64
	Rejected() int
	Plan() filter.Plan
}

// A subject is a Filter or a Concurrent.
type subject[T any] interface {
	view[T]
	Insert(T) error
	InsertUnique(T) (bool, error)
	Delete(T) bool
	InsertBatch([]T) (int, error)
	InsertUniqueBatch([]bool, []T) ([]bool, error)
	DeleteBatch([]T) int
	Reset()
	Resize(int) error
}

// A setup is everything that a filter is made from, but its size.
type setup[T any] struct {
	keyed[T]
	layout  layout
	pairing pairing.Pairing
}

func drawSetup[T any](t *rapid.T, kinds []keyed[T]) setup[T] {
	return setup[T]{rapid.SampledFrom(kinds).Draw(t, "hasher"), drawLayout(t), rapid.SampledFrom(allPairings).Draw(t, "pairing")}
}

func (s setup[T]) options(more ...filter.Option) []filter.Option {
	return s.layout.options(append(more, filter.WithHasher(s.hasher), filter.WithPairing(s.pairing))...)
}

// drawBuckets asks for a table small enough to overfill.
func (s setup[T]) drawBuckets(t *rapid.T, most uint64) filter.Option {
	return filter.WithBuckets(int(s.pairing.Fit(rapid.Uint64Range(1, most).Draw(t, "buckets"))))
}

// drawAutoResize returns WithAutoResize in one case of three, and otherwise nil.
func drawAutoResize(t *rapid.T) filter.Option {
	if rapid.IntRange(0, 2).Draw(t, "automatic resizing") == 2 {
		return filter.WithAutoResize()
	}
	return nil
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// make returns a filter of the narrowest fingerprint type that fits.
func (s setup[T]) make(t fataler, capacity int, more ...filter.Option) (f subject[T]) {
	t.Helper()
	var err error
	switch opts := s.options(more...); {
	case s.layout.Bits <= 8:
		f, err = filter.New[T, uint8](capacity, opts...)
	case s.layout.Bits <= 16:
		f, err = filter.New[T, uint16](capacity, opts...)
	default:
		f, err = filter.New[T, uint32](capacity, opts...)
	}
	must(t, err)
	return f
}

func must(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func slotsOf(p filter.Plan) int { return p.Buckets * p.BucketSize }

// A property holds for any type of key.
type property[T any] func(t *rapid.T, s setup[T])

// forEachKeyType checks three instances of one generic property.
func forEachKeyType(t *testing.T, strings property[string], integers property[uint64], records property[record]) {
	t.Parallel()
	t.Run("string", rapid.MakeCheck(func(t *rapid.T) { strings(t, drawSetup(t, stringKinds)) }))
	t.Run("uint64", rapid.MakeCheck(func(t *rapid.T) { integers(t, drawSetup(t, integerKinds)) }))
	t.Run("struct", rapid.MakeCheck(func(t *rapid.T) { records(t, drawSetup(t, recordKinds)) }))
}

// forEachTable runs test on every layout under every pairing, with integer keys.
func forEachTable(t *testing.T, test func(t *testing.T, s setup[uint64])) {
	// The passes that are 10 to 40 times as slow run every layout too, but give those of other than
	// 2, 4 or 8 slots one pairing each, in turn.
	slowPass := os.Getenv("CUCKOO_SKIP_SIMULATIONS") == "1"
	for i, p := range builtInPairings {
		for _, l := range allLayouts() {
			if slowPass && !slices.Contains([]int{2, 4, 8}, l.Slots) && (l.Slots+l.Bits)%len(builtInPairings) != i {
				continue
			}
			t.Run(fmt.Sprintf("%s/%+v", p.Name(), l), func(t *testing.T) { test(t, setup[uint64]{integerKinds[0], l, p}) })
		}
	}
}
