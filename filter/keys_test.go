package filter_test

import (
	"bytes"
	"math/big"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

// A pointer to an event has the marshaling methods of its time.
type event struct {
	time.Time
	ID string
}

// eachConstructor returns the error of each kind's constructor.
func eachConstructor[T any](opts ...filter.Option) (errs [4]error) {
	_, errs[0] = filter.New[T, uint16](10, opts...)
	_, errs[1] = filter.NewConcurrent[T, uint16](10, opts...)
	_, errs[2] = filter.NewGrowing[T](10, 0.01, opts...)
	_, errs[3] = filter.NewRotating[T, uint16](10, opts...)
	return errs
}

func TestKeysThatWouldBeHashedInPartAreRefused(t *testing.T) {
	whole := func(e *event) *event { return e }
	for _, opt := range []filter.Option{
		nil, filter.WithHasher(hashing.SipHash[*event]([16]byte{1})), filter.WithHasher(hashing.By(whole, hashing.XXH3[*event](0))),
	} {
		for _, err := range eachConstructor[*event](opt) {
			wantError(t, err, filter.ErrInvalid, "field ID", "hashing.By", "time.Time")
		}
	}
	for _, err := range eachConstructor[*struct{ time.Time }]() {
		must(t, err)
	}
}

func eventAt(second int) *event {
	return &event{time.Unix(int64(second), 0).UTC(), strconv.Itoa(second)}
}

func TestGoldenFileOfKeysHashedInPartOpens(t *testing.T) {
	g := golden{name: "v1-promoted-method"}
	var keys []*event
	for i := range 50 {
		keys = append(keys, eventAt(i))
	}
	for _, opt := range []filter.Option{nil, filter.WithHasher(hashing.XXH3[*event](3))} {
		f, err := filter.LoadFile[*event, uint16](g.path(), opt)
		must(t, err)
		wantAll(t, f, keys)
		if !bytes.Equal(marshal(t, f), g.contents(t)) {
			t.Error("it saves differently")
		}
	}
	var c filter.Concurrent[*event, uint16]
	must(t, c.UnmarshalBinary(g.contents(t)))
	wantAll(t, &c, keys)
}

// Samples are filled by the names of fields, so these two pass for different functions.
type (
	before struct{ Name string }
	after  struct{ Title string }
)

var (
	byName  = hashing.By(func(k before) string { return k.Name }, hashing.XXH3[string](0))
	byTitle = hashing.By(func(k after) string { return k.Title }, hashing.XXH3[string](0))
)

func TestATrustedHasherLoadsAfterAFieldIsRenamed(t *testing.T) {
	old := newFilter[before, uint16](t, 10, filter.WithHasher(byName))
	must(t, old.Insert(before{"wren"}))
	data := marshal(t, old)
	_, err := filter.Read[after, uint16](bytes.NewReader(data), filter.WithHasher(byTitle))
	wantError(t, err, filter.ErrIncompatible, "WithTrustedHasher")

	f, err := filter.Read[after, uint16](bytes.NewReader(data), filter.WithTrustedHasher(byTitle))
	must(t, err)
	wantAll(t, f, []after{{"wren"}})
	must(t, newFilter[after, uint16](t, 10, filter.WithHasher(byTitle)).Merge(f))
	_, err = filter.Read[after, uint16](bytes.NewReader(marshal(t, f)), filter.WithHasher(byTitle))
	must(t, err)
}

func TestTrustSkipsOnlyTheTrial(t *testing.T) {
	same := func(s string) string { return s }
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t, filter.WithHasher(hashing.By(same, hashing.XXH3[string](1))))
		calls := 0
		clipped := func(s string) string { calls++; return s[:min(len(s), 20)] } // the same for real keys
		trusted := filter.WithTrustedHasher(hashing.By(clipped, hashing.XXH3[string](1)))
		f, err := k.read(bytes.NewReader(data), trusted)
		if must(t, err); calls != 0 {
			t.Errorf("the function was tried %d times", calls)
		}
		wantAll(t, f, sampleKeys)
		f, err = k.make(trusted)
		must(t, err)
		must(t, f.UnmarshalBinary(data))
		wantAll(t, f, sampleKeys)

		for word, other := range map[string]hashing.Hasher[string]{
			"seed": hashing.By(same, hashing.XXH3[string](2)), "Func(f)": hashing.Func("f", func(string) uint64 { return 0 }),
		} {
			_, err = k.read(bytes.NewReader(data), filter.WithTrustedHasher(other))
			wantError(t, err, filter.ErrIncompatible, word)
		}
		_, data = k.sample(t, sipHasher(1))
		_, err = k.read(bytes.NewReader(data), filter.WithTrustedHasher(hashing.SipHash[string]([16]byte{2})))
		wantError(t, err, filter.ErrIncompatible, "different SipHash keys")
	})
}

// The file is from amd64. A sample big.Int has words of the platform's size.
func TestGoldenFileOfBigIntegersOpensWithTrust(t *testing.T) {
	h, path := hashing.By((*big.Int).Bytes, hashing.XXH3[[]byte](0)), golden{name: "v1-by-big-int"}.path()
	if _, err := filter.LoadFile[*big.Int, uint16](path, filter.WithHasher(h)); strconv.IntSize == 32 {
		wantError(t, err, filter.ErrIncompatible, "WithTrustedHasher")
	} else {
		must(t, err)
	}
	m, err := filter.MapFile[*big.Int, uint16](path, filter.WithTrustedHasher(h))
	must(t, err)
	for i := range uint(50) {
		wantAll(t, m, []*big.Int{new(big.Int).Lsh(big.NewInt(1), 3*i)})
	}
	must(t, m.Close())
}

// The docs of Func and By name these two limits.
func TestWhatTheTrialCannotSee(t *testing.T) {
	type flow struct{ From, To netip.Addr }
	by := func(pick func(flow) netip.Addr) filter.Option {
		return filter.WithHasher(hashing.By(pick, hashing.XXH3[netip.Addr](0)))
	}
	byteOf := func(i int) filter.Option {
		return filter.WithHasher(hashing.Func("byte", func(f flow) uint64 { return uint64(f.From.As4()[i]) }))
	}
	for _, pair := range [][2]filter.Option{
		{by(func(f flow) netip.Addr { return f.From }), by(func(f flow) netip.Addr { return f.To })}, {byteOf(0), byteOf(1)},
	} {
		_, err := filter.Read[flow, uint16](bytes.NewReader(marshal(t, newFilter[flow, uint16](t, 10, pair[0]))), pair[1])
		must(t, err)
	}
}

func TestTrustIsForOneLoadAndWarnsOfASecret(t *testing.T) {
	by := func(pick func(string) string, secret byte) hashing.Hasher[string] {
		return hashing.By(pick, hashing.SipHash[string]([16]byte{secret}))
	}
	saved := func(h hashing.Hasher[string]) []byte {
		return marshal(t, newFilter[string, uint16](t, 10, filter.WithHasher(h)))
	}
	data := saved(by(strings.ToLower, 1))
	_, err := filter.Read[string, uint16](bytes.NewReader(data), filter.WithHasher(by(strings.ToLower, 2)))
	wantError(t, err, filter.ErrIncompatible, "check the SipHash key")
	f, err := filter.Read[string, uint16](bytes.NewReader(data), filter.WithTrustedHasher(by(strings.ToLower, 1)))
	must(t, err)
	wantError(t, f.UnmarshalBinary(saved(by(strings.ToUpper, 1))), filter.ErrIncompatible)
}
