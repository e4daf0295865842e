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
	Bloom bool
}

// Inspect reads one saved filter of any kind from r, and describes it. It verifies the data and
// returns the same errors as [Read], but does not need the filter's key type, hasher or pairing. It
// does not keep the table of a Filter or of a Redis dump in memory. Other kinds are loaded
// temporarily.
func Inspect(r io.Reader) (Info, error) {
	in := format.NewStreamReader(r)
	h, err := in.Header(format.AnyKind)
	if err == nil {
		err = h.CheckPlatform()
	}
	if err != nil {
		return Info{}, err
	}
	info := Info{Plan: Plan(sizing.NewPlan(h.Shape, h.Buckets, h.Capacity)), Hasher: h.Hasher.Name, Pairing: h.Pairing.Name, Key: h.Hasher.Key, AutoResize: h.AutoResize, Bloom: h.Bloom}
	// No key is looked up, so any pairing that fits the table will do.
	if err := info.read(in, h, core.NewGeometry(h.Shape, h.Buckets, pairing.Reflect{})); err != nil {
		return Info{}, err
	}
	return info, nil
}

func (info *Info) read(in *format.Reader, h format.Header, g *core.Geometry) error {
	switch p := &info.Plan; h.Kind {
	case format.KindFilter:
		info.Kind, info.Len = "Filter", int(min(h.Entries, core.MaxBloomLen))
		err := checkCounts(h, g)
		if err == nil && h.Bloom {
			var sum uint64
			l := g.AsBloom().Layout()
			sum, err = in.SumOverTable(l, g.Buckets(), l.SumOfRates)
			p.FalsePositiveRate = g.BloomRate(sum)
		} else if err == nil {
			err = in.SkipTable(g.Layout(), g.Buckets(), h.Entries)
		}
		if err != nil {
			return err
		}
		return in.End()
	case format.KindGrowing:
		t, err := growing.Load(in, h, g, 0)
		if err == nil {
			info.Kind, info.Len = "Growing", t.Len()
			p.Capacity, p.Bytes, p.FalsePositiveRate = t.Tables()*p.Capacity, t.Bytes(), growing.WorstRate(g.Shape().Width, g.Shape().Slots)
		}
		return err
	case format.KindRotating:
		ring, err := rotating.Load(in, h, g)
		if err == nil {
			info.Kind, info.Len, info.Generations = "Rotating", ring.Len(), ring.Generations()
			p.Bytes, p.FalsePositiveRate = ring.Bytes(), ring.WorstRate()
		}
		return err
	case format.KindExpiring:
		t, err := expiring.Load(in, h, g, func() time.Time { return time.Unix(int64(h.StartSeconds), 0) }) // no later than the save
		if err == nil {
			info.Kind, info.Len, info.TTL, p.Bytes = "Expiring", t.Len(), t.TTL(), t.Bytes()
		}
		return err
	case format.KindDump:
		return info.readDump(in, h, g)
	default:
		return fault.Incompatible("the data is %v", h.Kind)
	}
}

func (info *Info) readDump(in *format.Reader, h format.Header, g *core.Geometry) error {
	shards := h.Shards
	for range shards {
		var entries uint64
		if err := in.Words(&entries); err != nil {
			return err
		}
		if err := in.SkipTable(g.Layout(), g.Buckets(), entries); err != nil {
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
