package filter

import (
	"io"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
	"github.com/cuckoo/cuckoo/internal/kind/rotating"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// Info describes a filter as it was saved.
type Info struct {
	// Kind is "Filter", "Growing", "Rotating", "Expiring", or "Redis" for a dump. A Concurrent is
	// saved as a Filter.
	Kind string
	// Plan has the capacity and bytes of the whole filter, but the buckets of just one of its
	// tables. For a Growing, it has the highest false positive rate that the filter can reach.
	Plan Plan
	Len  int

	Hasher  string // such as "XXH3", "SipHash" or "By(XXH3)"
	Pairing string
	Key     string // the key type, such as "string" (also for []byte) or "{uint8,int64}"; empty with hashing.Func

	Generations int           // of a Rotating
	TTL         time.Duration // of an Expiring
	AutoResize  bool          // it was saved with WithAutoResize
	// Bloom is true if the table has become a Bloom filter: see [WithBloomFallback]. Plan then has its present
	// false positive rate.
	Bloom      bool
	Compressed bool   // it was written by WriteCompressed
	Label      string // from WithLabel
}

// Inspect reads one saved filter of any kind from r, and describes it. It verifies the data and
// returns the same errors as [Read], but does not need the filter's key type, hasher or pairing. It
// builds no table, so it does not check that the entries of a compressed [Filter] can all be placed.
func Inspect(r io.Reader) (Info, error) {
	in := format.NewStreamReader(r)
	h, err := in.Header(format.AnyKind)
	if err != nil {
		return Info{}, err
	}
	if h.Compressed {
		body, err := in.CompressedBody()
		if err != nil {
			return Info{}, err
		}
		in = &body
	}
	return describeBody(in, h)
}

func describeBody(in *format.Reader, h format.Header) (Info, error) {
	if err := h.CheckPlatform(); err != nil {
		return Info{}, err
	}
	info := Info{
		Plan: Plan(sizing.NewPlan(h.Shape, h.Buckets, h.Capacity)), Hasher: h.Hasher.Name, Pairing: h.Pairing.Name, Key: h.Hasher.Key,
		AutoResize: h.AutoResize, Bloom: h.Bloom, Compressed: h.Compressed, Label: h.Label,
	}
	// No key is looked up, so only the default pairing matters: it has a compressed form of its own.
	var p pairing.Pairing = pairing.Reflect{}
	if h.Pairing.BuiltIn() == (pairing.OddEven{}) && h.Buckets%2 == 0 {
		p = pairing.OddEven{}
	}
	if err := info.read(in, h, core.NewGeometry(h.Shape, h.Buckets, p)); err != nil {
		return Info{}, err
	}
	return info, nil
}

func (info *Info) read(in *format.Reader, h format.Header, g *core.Geometry) (err error) {
	var stats core.Stats
	switch p := &info.Plan; h.Kind {
	case format.KindFilter:
		return info.readFilter(in, h, g)
	case format.KindGrowing:
		stats, err = growing.Describe(in, h, g)
		info.Kind, p.Capacity, p.FalsePositiveRate = "Growing", stats.Cap, growing.WorstRate(g.Shape().Width, g.Shape().Slots)
	case format.KindRotating:
		stats, err = rotating.Describe(in, h, g)
		info.Kind, info.Generations, p.FalsePositiveRate = "Rotating", int(h.Generations), stats.FalsePositiveRate
	case format.KindExpiring:
		stats, err = expiring.Describe(in, h, g)
		info.Kind, info.TTL = "Expiring", time.Duration(h.TTL)
	case format.KindDump:
		return info.readDump(in, h, g)
	default:
		return fault.Incompatible("the data is %v", h.Kind)
	}
	info.Len, info.Plan.Bytes = stats.Len, stats.Bytes
	return err
}

func (info *Info) readFilter(in *format.Reader, h format.Header, g *core.Geometry) error {
	info.Kind, info.Len = "Filter", int(min(h.Entries, core.MaxBloomLen))
	if err := checkCounts(h, g); err != nil {
		return err
	}
	if h.Bloom {
		g = g.AsBloom()
	}
	sumOfRates, err := in.SkipTable(format.TableOf(g, h.Entries), nil)
	if err != nil {
		return err
	}
	if h.Bloom {
		info.Plan.FalsePositiveRate = g.BloomRate(sumOfRates)
	}
	return in.End()
}

func (info *Info) readDump(in *format.Reader, h format.Header, g *core.Geometry) error {
	shards := h.Shards
	for range shards {
		var entries uint64
		if err := in.Words(&entries); err != nil {
			return err
		}
		if _, err := in.SkipTable(format.TableOf(g, entries), nil); err != nil {
			return err
		}
		info.Len += int(entries)
	}
	if err := in.End(); err != nil {
		return err
	}
	if shards == 0 || h.Capacity > shards*g.TotalSlots() {
		return fault.Corrupt("%d shards of %d buckets cannot hold %d keys", shards, h.Buckets, h.Capacity)
	}
	info.Kind, info.Plan = "Redis", Plan(sizing.NewPlan(h.Shape, shards*h.Buckets, h.Capacity))
	info.Plan.Buckets = int(h.Buckets)
	return nil
}
