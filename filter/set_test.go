package filter_test

import (
	"bytes"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

var _ filter.Set[int] = new(filter.Mapped[int, uint8])

func TestReadAnyLoadsEveryKindFromOneStream(t *testing.T) {
	var stream bytes.Buffer
	for _, k := range kinds {
		_, data := k.sample(t, sipHasher(1))
		stream.Write(data)
	}
	for _, want := range []filter.Set[string]{
		new(filter.Filter[string, uint32]), new(filter.Filter[string, uint32]), new(filter.Growing[string]),
		new(filter.Rotating[string, uint32]), new(filter.Expiring[string, uint32]),
	} {
		got, err := filter.ReadAny[string](&stream, sipHasher(1))
		if must(t, err); reflect.TypeOf(got) != reflect.TypeOf(want) {
			t.Errorf("got a %T, want a %T", got, want)
		}
		wantAll(t, got, sampleKeys)
	}
	got, err := filter.ReadAny[string](&stream)
	if wantError(t, err, io.EOF); got != nil {
		t.Errorf("an error came with a %T", got)
	}
}

func TestReadAnyRefusals(t *testing.T) {
	dump, err := os.ReadFile("redisfilter/testdata/dump1.cf")
	must(t, err)
	_, err = filter.ReadAny[string](bytes.NewReader(dump))
	wantError(t, err, filter.ErrIncompatible, "redisfilter.Restore")
	forEachKind(t, func(t *testing.T, k kind) {
		_, data := k.sample(t)
		_, err := filter.ReadAny[int](bytes.NewReader(data))
		wantError(t, err, filter.ErrIncompatible, "int")
		got, err := filter.ReadAny[string](bytes.NewReader(data[:len(data)-1]))
		if wantError(t, err, filter.ErrCorrupt); got != nil {
			t.Errorf("an error came with a %T", got)
		}
	})
}

func TestAMismatchNamesTheCallersKeyType(t *testing.T) {
	type account struct{ ID uint32 }
	data := marshal(t, newFilter[[20]byte, uint16](t, 10))
	_, err := filter.Read[[]byte, uint16](bytes.NewReader(data))
	if wantError(t, err, filter.ErrIncompatible, "[20]uint8", "[]byte"); strings.Contains(err.Error(), "string") {
		t.Errorf("%q names a type that neither side has", err)
	}
	_, err = filter.Read[account, uint16](bytes.NewReader(data))
	wantError(t, err, filter.ErrIncompatible, "account", "{uint32}")
}
