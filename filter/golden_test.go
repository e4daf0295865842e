package filter_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

// A golden is a file that a release wrote, and that every later one must open.
// Never change or remove one.
type golden struct {
	name string
	kind int // of kinds
	keys int // it holds words(0, keys)
	opts []filter.Option
}

func shaped(bits, buckets int, opts ...filter.Option) []filter.Option {
	return append(opts, filter.WithFingerprintBits(bits), filter.WithBuckets(buckets))
}

var goldens = []golden{
	{"v1-8-oddeven", 0, 140, shaped(8, 38)},
	{"v1-16-xor-seeded", 0, 240, shaped(16, 64, filter.WithPairing(pairing.XOR{}), filter.WithHasher(hashing.XXH3[string](7)))},
	{"v1-13-addsub-semisorted", 0, 140, shaped(13, 38, filter.WithPairing(pairing.AddSub{}), filter.WithSemiSorting())},
	{"v1-5-addsub-8slots", 0, 700, shaped(5, 90, filter.WithPairing(pairing.AddSub{}), filter.WithBucketSize(8))},
	{"v1-23-reflect-2slots", 0, 400, shaped(23, 301, filter.WithPairing(pairing.Reflect{}), filter.WithBucketSize(2))},
	{"v1-32-semisorted-siphash", 0, 140, shaped(32, 38, filter.WithSemiSorting(), sipHasher(1))},
	{"v1-12-own-pairing-and-func", 0, 140, shaped(12, 47, filter.WithPairing(turned{by: 1}), polynomial(131))},
	{"v1-concurrent", 1, 140, shaped(11, 38)},
	{"v1-growing", 2, 10_000, nil},
	{"v1-growing-four-tiers", 2, 300, nil},
	{"v1-rotating", 3, 100, shaped(15, 14)},
	{"v1-rotating-spilled", 3, 128, shaped(12, 16, filter.WithGenerations(5), filter.WithBucketSize(2))},
	{"v1-expiring", 4, 104, shaped(13, 38)},
	{"v1-expiring-8slots", 4, 104, shaped(28, 20, filter.WithBucketSize(8))},
	{"v1-expiring-cleaned-by-group", 4, 104, shaped(13, 38)},
	{"v1-expiring-8slots-cleaned-by-group", 4, 104, shaped(28, 20, filter.WithBucketSize(8))},
	{"v2-13-7slots", 0, 250, shaped(13, 38, filter.WithBucketSize(7))},
	{"v2-23-addsub-16slots", 0, 580, shaped(23, 38, filter.WithBucketSize(16), filter.WithPairing(pairing.AddSub{}))},
	{"v2-13-semisorted-grown", 0, 170, shaped(13, 38, filter.WithSemiSorting(), filter.WithAutoResize())},
	{"v2-concurrent-grown", 1, 400, shaped(11, 38, filter.WithAutoResize())},
	{"v2-growing-3slots", 2, 5000, []filter.Option{filter.WithBucketSize(3)}},
	{"v2-rotating-5slots", 3, 100, shaped(15, 14, filter.WithBucketSize(5))},
	{"v2-expiring-grown", 4, 104, shaped(13, 20, filter.WithAutoResize())},
	{"v3-13-fallback", 0, 140, shaped(13, 38, filter.WithBloomFallback())},
	{"v3-13-label", 0, 140, shaped(13, 38, filter.WithLabel("lower case, sans accents é"))},
	{"v3-13-bloom", 0, 300, shaped(13, 38, filter.WithBloomFallback())},
	{"v3-23-semisorted-bloom", 0, 300, shaped(23, 38, filter.WithSemiSorting(), filter.WithBloomFallback())},
	{"v3-concurrent-bloom-grown", 1, 900, shaped(11, 38, filter.WithAutoResize(), filter.WithBloomFallback())},
}

// compressedGoldens are the compressed forms of goldens. Each file's name has a prefix before that of its source.
func compressedGoldens() (all []golden) {
	for _, g := range goldens {
		if slices.Contains([]string{
			"v1-8-oddeven", "v1-23-reflect-2slots", "v1-growing-four-tiers", "v1-rotating-spilled", "v1-expiring-cleaned-by-group", "v2-concurrent-grown", "v3-13-bloom",
		}, g.name) {
			g.name = compressedPrefix + g.name
			all = append(all, g)
		}
	}
	return all
}

const compressedPrefix = "v3-compressed-"

func TestCompressedGoldenFilesOpenWhole(t *testing.T) {
	for _, g := range compressedGoldens() {
		source, err := kinds[g.kind].read(bytes.NewReader(golden{name: strings.TrimPrefix(g.name, compressedPrefix)}.contents(t)))
		must(t, err)
		f, err := kinds[g.kind].read(bytes.NewReader(g.contents(t)), g.opts...)
		must(t, err)
		wantAll(t, f, words(0, g.keys))
		if f.Stats() != source.Stats() || !bytes.Equal(compress(t, source), g.contents(t)) {
			t.Errorf("%s loads as %v, or comes out differently", g.name, f)
		}
	}
}

func (g golden) path() string { return filepath.Join("testdata", g.name+".cuckoo") }

func (g golden) contents(t testing.TB) []byte { return readFile(t, g.path()) }

func TestGoldenFilesOpenWhole(t *testing.T) {
	for _, g := range goldens {
		t.Run(g.name, func(t *testing.T) {
			data, keys := g.contents(t), words(0, g.keys)
			f, err := kinds[g.kind].read(bytes.NewReader(data), g.opts...)
			must(t, err)
			wantAll(t, f, keys)
			if f.Len() != g.keys || !bytes.Equal(marshal(t, f), data) {
				t.Errorf("it has %d of %d keys, or saves differently", f.Len(), g.keys)
			}
			if g.kind <= 1 {
				m, err := filter.MapFile[string, uint32](g.path(), g.opts...)
				must(t, err)
				wantAll(t, m, keys)
				must(t, m.Close())
			}
			if d, ok := f.(interface{ DeleteBatch([]string) int }); ok && !f.Stats().Bloom && (d.DeleteBatch(keys) != g.keys || f.Len() != 0) {
				t.Errorf("%d keys are left after deleting all", f.Len())
			}
		})
	}
}

// This pins guarantee 5 across architectures. Where entries are placed may change between releases, so a
// golden that this release would write differently has a file of the same name in testdata/placement.
func TestEveryArchitectureBuildsTheSameTable(t *testing.T) {
	for _, g := range goldens {
		if g.kind > 1 {
			continue
		}
		f, err := kinds[g.kind].read(bytes.NewReader(g.contents(t)), g.opts...)
		if strings.HasSuffix(g.name, "-grown") { // It must go through the same resizes.
			f, err = resizableKinds[g.kind].makeFor(0, g.opts...)
		}
		must(t, err)
		f.Reset()
		_, err = insertInto(f, words(0, g.keys))
		must(t, err)
		want := g.contents(t)
		if placed, err := os.ReadFile(filepath.Join("testdata", "placement", g.name+".cuckoo")); err == nil {
			want = placed
		}
		if !bytes.Equal(marshal(t, f), want) {
			t.Errorf("%s comes out differently", g.name)
		}
	}
}

// replay makes an Expiring golden. It has 8 keys in each period of five minutes, up to
// the time of a new clock, after others that have expired.
func (g golden) replay(t *testing.T) []byte {
	c := newClock()
	c.add(-101 * time.Minute)
	capacity := 100
	if strings.HasSuffix(g.name, "-grown") {
		capacity = 0
	}
	f, err := filter.NewExpiring[string, uint32](capacity, time.Hour, append(g.opts, c.option())...)
	must(t, err)
	for period := -8; period < 13; period++ {
		_, err = insertInto(f, words(8*period, 8))
		must(t, err)
		c.add(min(5*time.Minute, newClock().time.Sub(c.time)))
	}
	return marshal(t, f)
}

func TestGoldenKeysExpireInTheirTurn(t *testing.T) {
	for _, g := range goldens {
		if g.kind != 4 {
			continue
		}
		// Which dead entries a file still has may change between releases.
		if (strings.HasSuffix(g.name, "-by-group") || strings.HasPrefix(g.name, "v2")) && !bytes.Equal(g.replay(t), g.contents(t)) {
			t.Errorf("%s comes out differently on this architecture", g.name)
		}
		c := newClock()
		f, err := kinds[4].read(bytes.NewReader(g.contents(t)), c.option())
		must(t, err)
		c.add(4*time.Minute - 1)
		for first := 0; first < g.keys; first += 8 {
			wantAll(t, f, words(first, g.keys-first))
			if c.add(1); f.Len() != g.keys-first-8 || slices.Contains(f.ContainsBatch(nil, words(-64, first+72)), true) {
				t.Errorf("%s keeps keys before %d: %v", g.name, first+8, f)
			}
			c.add(5*time.Minute - 1)
		}
	}
}
