package property_test

import (
	"bytes"
	"encoding"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
)

func marshal(t fataler, f encoding.BinaryMarshaler) []byte {
	t.Helper()
	data, err := f.MarshalBinary()
	must(t, err)
	return data
}

type writable interface {
	io.WriterTo
	WriteCompressed(w io.Writer) (int64, error)
}

// drawSavedForm returns what f saves in one of the two forms.
func drawSavedForm(t *rapid.T, f writable) []byte {
	write := f.WriteTo
	if rapid.Bool().Draw(t, "compressed") {
		write = f.WriteCompressed
	}
	var out bytes.Buffer
	_, err := write(&out)
	must(t, err)
	return out.Bytes()
}

func sameBytes(t fataler, a, b encoding.BinaryMarshaler) {
	t.Helper()
	if !bytes.Equal(marshal(t, a), marshal(t, b)) {
		t.Fatalf("the two filters save different bytes")
	}
}

func (s setup[T]) savable() bool { return !strings.Contains(s.name, "maphash") }

func TestReloadedGoesOnAsTheOriginal(t *testing.T) { forEachKeyType(t, reloaded, reloaded, reloaded) }

func reloaded[T any](t *rapid.T, s setup[T]) {
	if !s.savable() {
		t.Skip("the hasher holds in this process only")
	}
	original := s.make(t, 0, s.drawBuckets(t, 200), drawAutoResize(t))
	_, _ = original.InsertBatch(s.keys(0, rapid.IntRange(0, 2*slotsOf(original.Plan())).Draw(t, "keys"))) // it may fill up
	loaded, err := filter.Read[T, uint32](bytes.NewReader(marshal(t, original)), s.options()...)
	must(t, err)
	compareBatches(t, s, loaded, original)
	sameBytes(t, loaded, original)
}

func TestEveryTableSurvivesTheRoundTrip(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "filter")
	forEachTable(t, func(t *testing.T, s setup[uint64]) {
		f := s.make(t, 0, filter.WithBuckets(int(s.pairing.Fit(45))))
		keys := s.keys(0, 2*slotsOf(f.Plan()))
		n, _ := f.InsertBatch(keys) // until it is full
		must(t, os.WriteFile(path, marshal(t, f), 0o600))

		loaded, err := filter.LoadFile[uint64, uint32](path)
		must(t, err)
		sameTable(t, loaded, f, keys)
		shared, err := filter.ReadConcurrent[uint64, uint32](bytes.NewReader(marshal(t, f)))
		must(t, err)
		sameTable(t, shared, f, keys)
		sameBytes(t, shared, f)
		mapped, err := filter.MapFile[uint64, uint32](path)
		must(t, err)
		sameTable(t, mapped, f, keys)
		must(t, mapped.Close())
		if loaded.DeleteBatch(keys[:n]) != n {
			t.Errorf("not all of %d keys can be deleted", n)
		}
	})
}
