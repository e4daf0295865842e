package filter_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io"
	"testing"
	"testing/iotest"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

// turned is a user's pairing: Reflect about another point. All are named alike.
type turned struct {
	pairing.Reflect
	by uint32
}

func (turned) Name() string { return "turned" }

func (p turned) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	return p.Reflect.Alternate(b, fp+p.by, t)
}

func sipHasher(key byte) filter.Option {
	return filter.WithHasher(hashing.SipHash[string]([16]byte{key}))
}

// polynomial is a user's hasher. All are named alike.
func polynomial(base uint64) filter.Option {
	return filter.WithHasher(hashing.Func("polynomial", func(s string) (h uint64) {
		for _, b := range []byte(s) {
			h = h*base + uint64(b)
		}
		return h
	}))
}

func TestEveryWayOfSavingAgrees(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, data := k.sample(t, filter.WithPairing(pairing.AddSub{}), filter.WithHasher(hashing.XXH3[string](9)))
		var stream bytes.Buffer
		if n, err := f.WriteTo(&stream); err != nil || n != int64(len(data)) || !bytes.Equal(stream.Bytes(), data) {
			t.Errorf("WriteTo gave %d of %d bytes, and %v", n, len(data), err)
		}
		if got, err := f.AppendBinary([]byte("x")); err != nil || string(got) != "x"+string(data) {
			t.Errorf("AppendBinary gave %d bytes, and %v", len(got), err)
		}
		stream.WriteString("rest")
		loaded, err := k.read(iotest.OneByteReader(&stream))
		must(t, err)
		if stream.String() != "rest" || !bytes.Equal(marshal(t, loaded), data) {
			t.Errorf("reading left %q, or gave another filter", stream.String())
		}

		stream.Reset()
		must(t, gob.NewEncoder(&stream).Encode(f))
		decoded := k.zero()
		must(t, gob.NewDecoder(&stream).Decode(decoded))
		wantAll(t, decoded, sampleKeys)
	})
}

func TestUnmarshalKeepsNoReferenceToItsInput(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t)
		f := k.zero()
		must(t, f.UnmarshalBinary(data))
		clear(data)
		wantAll(t, f, sampleKeys)
	})
}

func TestOwnHashersAndPairingsMustBePassedAgain(t *testing.T) {
	for name, c := range map[string]struct{ right, wrong filter.Option }{
		"SipHash":    {sipHasher(1), sipHasher(2)},
		"polynomial": {polynomial(131), polynomial(137)},
		"turned":     {filter.WithPairing(turned{by: 1}), filter.WithPairing(turned{by: 2})},
	} {
		forEachKind(t, func(t *testing.T, k kind) {
			_, data := k.sample(t, c.right)
			_, err := k.read(bytes.NewReader(data))
			wantError(t, err, filter.ErrIncompatible, name, "pass it with")
			_, err = k.read(bytes.NewReader(data), c.wrong)
			wantError(t, err, filter.ErrIncompatible, name)
			wantError(t, k.zero().UnmarshalBinary(data), filter.ErrIncompatible, name)

			loaded, err := k.read(bytes.NewReader(data), c.right)
			must(t, err)
			wantAll(t, loaded, sampleKeys)
			loaded.Reset()
			must(t, loaded.UnmarshalBinary(data))
			wantAll(t, loaded, sampleKeys)

			_, plain := k.sample(t)
			wantError(t, loaded.UnmarshalBinary(plain), filter.ErrIncompatible, name)
		})
	}
}

func TestASipHashKeyIsNotSaved(t *testing.T) {
	key := [16]byte([]byte("sixteen byte key"))
	_, data := kinds[0].sample(t, filter.WithHasher(hashing.SipHash[string](key)))
	if bytes.Contains(data, key[:4]) || bytes.Contains(data, key[12:]) {
		t.Error("the file holds the key")
	}
}

func TestMapHashIsNotSaved(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, err := k.make(filter.WithHasher(hashing.MapHash[string]()))
		must(t, err)
		n, err := f.WriteTo(io.Discard)
		if wantError(t, err, filter.ErrInvalid, "MapHash"); n != 0 {
			t.Errorf("%d bytes were written", n)
		}
	})
}

func TestReadSaysWhatTheDataNeeds(t *testing.T) {
	made := []filter.Option{filter.WithFalsePositiveRate(0.001), filter.WithSemiSorting(), filter.WithPairing(pairing.XOR{})}
	f, data := kinds[0].sample(t, made...)
	plan := f.(*filter.Filter[string, uint32]).Plan()
	_, err := filter.Read[[]byte, uint16](bytes.NewReader(data), append(made, filter.WithPlan(plan), nil)...)
	must(t, err)

	_, err = filter.Read[string, uint8](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "use uint16")
	_, err = filter.Read[int32, uint16](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "string", "int32")
	_, err = filter.Read[*int, uint16](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "string", "*int")
	_, err = filter.ReadGrowing[string](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "LoadFile")
	_, err = filter.Read[string, uint16](nil)
	wantError(t, err, filter.ErrInvalid, "nil")
	plan.Buckets *= 2
	for word, opt := range map[string]filter.Option{
		"xor": filter.WithPairing(pairing.OddEven{}), "seed": filter.WithHasher(hashing.XXH3[string](1)),
		"WithBuckets": filter.WithBuckets(2), "WithBucketSize": filter.WithBucketSize(8), "WithPlan": filter.WithPlan(plan),
		"WithFingerprintBits": filter.WithFingerprintBits(16), "WithFalsePositiveRate": filter.WithFalsePositiveRate(1e-4),
		"WithGenerations": filter.WithGenerations(4),
	} {
		_, err = filter.Read[string, uint16](bytes.NewReader(data), opt)
		wantError(t, err, filter.ErrIncompatible, word)
	}
}

// failingWriter takes so many bytes and then fails.
type failingWriter struct {
	room int
	err  error
}

func (w *failingWriter) Write(b []byte) (int, error) {
	n := min(len(b), w.room)
	if w.room -= n; n < len(b) {
		return n, w.err
	}
	return n, nil
}

func TestInputAndOutputErrorsPassThrough(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, data := k.sample(t)
		for _, at := range []int{0, 5, 40, len(data) / 2, len(data) - 1} {
			for _, broken := range []error{iotest.ErrTimeout, io.ErrUnexpectedEOF} {
				_, err := k.read(io.MultiReader(bytes.NewReader(data[:at]), iotest.ErrReader(broken)))
				if !errors.Is(err, broken) || errors.Is(err, filter.ErrCorrupt) {
					t.Errorf("a reader that fails at byte %d with %v gave %v", at, broken, err)
				}
			}
			if n, err := f.WriteTo(&failingWriter{at, io.ErrClosedPipe}); n != int64(at) || !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("a writer that fails at byte %d gave %d, %v", at, n, err)
			}
			_, err := f.WriteTo(&failingWriter{at, nil})
			wantError(t, err, io.ErrShortWrite)
		}
	})
}

func TestLargeFiltersLoadFromStreamsOfUnknownLength(t *testing.T) {
	f := newFilter[int, uint16](t, 0, shaped(5, 1<<23+6, filter.WithBucketSize(2))...)
	fill(t, f, span(0, 10_000))
	data := marshal(t, f)
	loaded, err := filter.Read[int, uint16](iotest.DataErrReader(bytes.NewReader(data)))
	must(t, err)
	if !bytes.Equal(marshal(t, loaded), data) {
		t.Error("the loaded filter differs")
	}
}

func TestTheEndOfAStreamOfFilters(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t)
		stream := bytes.NewReader(bytes.Repeat(data, 2))
		for range 2 {
			_, err := k.read(stream)
			must(t, err)
		}
		_, err := k.read(stream)
		wantError(t, err, io.EOF)
		wantError(t, err, filter.ErrCorrupt)

		errs := []error{k.zero().UnmarshalBinary(nil)}
		for _, cut := range []int{1, 16, headerLength(data), len(data) - 8, len(data) - 1} {
			_, err := k.read(bytes.NewReader(data[:cut]))
			errs = append(errs, err)
		}
		for _, err := range errs {
			if errors.Is(err, io.EOF) || !errors.Is(err, filter.ErrCorrupt) {
				t.Errorf("a filter that is cut short gave %v", err)
			}
		}
	})
}
