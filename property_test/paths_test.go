//go:build amd64 && !purego

package property_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/cuckoo/cuckoo/filter"
)

// digestOfEveryTable does the same operations, singly and in batches, in a table of every
// layout and pairing. It returns a digest of all the answers and of the saved tables.
func digestOfEveryTable(t *testing.T) string {
	var mu sync.Mutex
	var digests []string
	t.Run("tables", func(t *testing.T) {
		forEachTable(t, func(t *testing.T, s setup[uint64]) {
			f, digest := s.make(t, 0, filter.WithBuckets(int(s.pairing.Fit(45)))), sha256.New()
			slots := slotsOf(f.Plan())
			keys := s.keys(0, 2*slots)
			record := func(results ...any) { _, _ = fmt.Fprintln(digest, results...) } // a hash never fails
			record(f.InsertBatch(keys[:slots/2]))
			record(f.DeleteBatch(keys[slots/4 : slots]))
			for _, key := range keys[slots/8 : slots/2] {
				record(f.Contains(key), f.Delete(key), f.Insert(key))
			}
			record(f.InsertUniqueBatch(nil, keys))
			record(f.ContainsBatch(nil, keys))
			record(f.MarshalBinary())
			record(bulkResults(t, s)...)
			mu.Lock()
			defer mu.Unlock()
			digests = append(digests, string(digest.Sum(nil)))
		})
	})
	slices.Sort(digests)
	return fmt.Sprintf("digest of %d tables: %x", len(digests), sha256.Sum256([]byte(strings.Join(digests, ""))))
}

// bulkResults returns the answers and saved tables of each use of the bulk engine.
func bulkResults(t *testing.T, s setup[uint64]) (results []any) {
	var halves [2]*filter.Filter[uint64, uint32]
	for i := range halves {
		f, err := filter.New[uint64, uint32](0, s.options(filter.WithBuckets(int(s.pairing.Fit(45))), filter.WithUnorderedBatches())...)
		must(t, err)
		halves[i] = f
	}
	keys := s.keys(0, halves[0].Cap())
	record := func(f *filter.Filter[uint64, uint32], values ...any) {
		results = append(results, marshal(t, f), values)
	}
	whole, union := halves[0].Clone(), halves[0].Clone()
	added, err := whole.InsertUniqueBatch(nil, slices.Concat(keys[:len(keys)/8], keys))
	record(whole, added, err)
	for i, f := range halves {
		n, err := f.InsertBatch(keys[i*len(keys)/2 : (i+1)*len(keys)/2])
		record(f, n, err)
	}
	record(union, union.MergeUnique(whole))
	record(halves[0], halves[0].Merge(halves[1]))
	record(halves[1], halves[1].Resize(halves[1].Len()))
	return results
}

// The CPU's features are read at start-up, so each slower path runs in a child process,
// which prints its digest. This assumes nothing about which operations use assembly.
func TestEachCPUPathEqualsPortable(t *testing.T) {
	t.Parallel()
	const isChild = "CUCKOO_PRINT_DIGEST"
	if !cpu.X86.HasAVX2 && os.Getenv(isChild) == "" {
		t.Skip("this CPU has only the portable path")
	}
	want := digestOfEveryTable(t)
	if os.Getenv(isChild) != "" {
		fmt.Println(want)
		return
	}
	settings := []string{"cpu.avx2=off"}
	if cpu.X86.HasAVX512F {
		settings = append(settings, "cpu.avx512f=off")
	}
	for _, godebug := range settings {
		cmd := exec.Command(os.Args[0], "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
		cmd.Env = append(os.Environ(), "GODEBUG="+godebug, isChild+"=1")
		if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
			t.Errorf("with GODEBUG=%s: error %v, want %s, got:\n%s", godebug, err, want, out[max(0, len(out)-4000):])
		}
	}
}
