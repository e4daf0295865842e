package filter_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func TestAFailedSaveLeavesTheOldFile(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		folder := t.TempDir()
		path := filepath.Join(folder, "seen")
		f, data := k.sample(t)
		must(t, f.SaveFile(path))
		unsavable, err := k.make(filter.WithHasher(hashing.MapHash[string]()))
		must(t, err)
		wantError(t, unsavable.SaveFile(path), filter.ErrInvalid, path)
		wantError(t, f.SaveFile(filepath.Join(folder, "missing", "seen")), fs.ErrNotExist, "missing")
		entries, err := os.ReadDir(folder)
		must(t, err)
		if len(entries) != 1 || !bytes.Equal(readFile(t, path), data) {
			t.Errorf("the file changed, or the folder has more: %v", entries)
		}
	})
}

func TestLoadingAMissingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing")
	_, err := filter.LoadFile[string, uint8](path)
	wantError(t, err, fs.ErrNotExist, path)
	_, err = filter.MapFile[string, uint8](path)
	wantError(t, err, fs.ErrNotExist, path)
}

func mapped(t *testing.T, f *filter.Filter[int, uint16]) (*filter.Mapped[int, uint16], string) {
	path := filepath.Join(t.TempDir(), "mapped")
	must(t, f.SaveFile(path))
	m, err := filter.MapFile[int, uint16](path)
	must(t, err)
	t.Cleanup(func() { must(t, m.Close()) })
	return m, path
}

func TestMappedOutlivesItsFileAndStaysOffTheHeap(t *testing.T) {
	if runtime.GOOS == "windows" || runtime.GOARCH == "wasm" {
		t.Skip("needs a mapping of a file that can be replaced")
	}
	f, keys := newFilter[int, uint16](t, 4<<20), span(0, 1000)
	fill(t, f, keys)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m, path := mapped(t, f)
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
		t.Errorf("saving and mapping %d bytes took %d on the heap", f.Plan().Bytes, taken)
	}
	must(t, newFilter[int, uint16](t, 1).SaveFile(path))
	runtime.GC()
	wantAll(t, m, keys)
	clone := m.Clone()
	must(t, m.Close())
	must(t, clone.Insert(-1))
	wantAll(t, clone, keys)
}

func wantPanic(t *testing.T, word string, f func()) {
	t.Helper()
	defer func() {
		if r := fmt.Sprint(recover()); !strings.Contains(r, word) {
			t.Errorf("got the panic %s, want one that mentions %q", r, word)
		}
	}()
	f()
}

func TestUseAfterCloseIsAClearPanic(t *testing.T) {
	f, keys := newFilter[int, uint16](t, 1000), span(0, 1000)
	fill(t, f, keys)
	m, path := mapped(t, f)

	// A reader that races with Close gets right answers until it panics.
	var reading, done sync.WaitGroup
	reading.Add(1)
	done.Add(1)
	go func() {
		defer done.Done()
		started := sync.OnceFunc(reading.Done)
		wantPanic(t, "after Close", func() {
			for {
				for i, found := range m.ContainsBatch(nil, keys) {
					if started(); !found || !m.Contains(keys[i]) {
						t.Errorf("%d is lost", keys[i])
						return
					}
				}
			}
		})
	}()
	reading.Wait()
	must(t, m.Close())
	done.Wait()

	for _, method := range []func(){
		func() { m.Contains(1) }, func() { m.ContainsBatch(nil, keys) }, func() { m.Count(1) }, func() { m.Len() },
		func() { m.Plan() }, func() { m.Clone() }, func() { _, _ = m.MarshalBinary() }, func() { _ = m.SaveFile(path) },
	} {
		wantPanic(t, "after Close", method)
	}
	if !bytes.Equal(readFile(t, path), marshal(t, f)) {
		t.Error("a save after Close changed the file")
	}
}
