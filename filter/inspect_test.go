package filter_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func TestInspectNeedsNoKeyHasherOrPairing(t *testing.T) {
	for _, g := range goldens {
		data, k := g.contents(t), kinds[g.kind]
		stream := bytes.NewReader(append(data[:len(data):len(data)], data...))
		f, err := k.read(bytes.NewReader(data), g.opts...)
		must(t, err)
		for range 2 {
			info, err := filter.Inspect(stream)
			if s := f.(measured).Stats(); err != nil || info.Len != g.keys || info.Plan.Capacity != s.Cap || info.Plan.Bytes != s.Bytes ||
				info.Kind != k.name && g.kind != 1 || (info.TTL == ttl) != (g.kind == 4) || (info.Generations > 0) != (g.kind == 3) {
				t.Errorf("%s, which has %v, gave %+v and %v", g.name, s, info, err)
			}
		}
		_, err = filter.Inspect(stream)
		wantError(t, err, io.EOF)
		_, err = filter.Inspect(bytes.NewReader(data[:len(data)-1]))
		wantError(t, err, filter.ErrCorrupt)
		_, err = filter.Inspect(bytes.NewReader(forged(data, 10, 9)))
		wantError(t, err, filter.ErrIncompatible, "newer release")
		data[len(data)-9] ^= 1
		_, err = filter.Inspect(bytes.NewReader(data))
		wantError(t, err, filter.ErrCorrupt)
	}
	f, data := kinds[0].sample(t, sipHasher(1), filter.WithPairing(turned{}))
	want := filter.Info{Kind: "Filter", Plan: f.(*filter.Filter[string, uint32]).Plan(), Len: 80, Hasher: "SipHash", Pairing: "turned", Key: "string"}
	if info, err := filter.Inspect(bytes.NewReader(data)); err != nil || info != want {
		t.Errorf("got %+v and %v", info, err)
	}
	_, err := filter.Inspect(bytes.NewReader(forged(data, 64, 3)))
	wantError(t, err, filter.ErrCorrupt, "3 entries")
}

func TestInspectCountsALargeTable(t *testing.T) {
	f, err := filter.Build[string, uint16](slices.Values(words(0, 100_001)), filter.WithFingerprintBits(13), filter.WithSemiSorting())
	must(t, err)
	if info, err := filter.Inspect(bytes.NewReader(marshal(t, f))); err != nil || info.Len != f.Len() {
		t.Errorf("got %+v and %v", info, err)
	}
}

func TestEachLoaderOpensItsKindAndNamesTheOthers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	loaders := []func() (saved, error){
		func() (saved, error) { return filter.LoadFile[string, uint32](path) },
		func() (saved, error) { return filter.LoadConcurrent[string, uint32](path) },
		func() (saved, error) { return filter.LoadGrowing[string](path) },
		func() (saved, error) { return filter.LoadRotating[string, uint32](path) },
		func() (saved, error) { return filter.LoadExpiring[string, uint32](path) },
	}
	for i, k := range kinds {
		_, data := k.sample(t)
		must(t, os.WriteFile(path, data, 0o600))
		for j, load := range loaders {
			if f, err := load(); max(i, 1) == max(j, 1) {
				must(t, err)
				wantAll(t, f, sampleKeys)
			} else {
				wantError(t, err, filter.ErrIncompatible, path, "Load"+kinds[max(i, 1)].name)
			}
		}
		must(t, os.WriteFile(path, append(data, 0), 0o600))
		_, err := loaders[i]()
		wantError(t, err, filter.ErrCorrupt, "follow")
	}
}
