package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver.
func (g *Growing[T]) UnmarshalBinary(data []byte) error {
	return read(g, format.NewBytesReader(data), g.state.Load().describe().reloadOptions())
}

// ReadGrowing loads a saved [Growing] from r, with the options and errors of [Read].
func ReadGrowing[T hashing.Hashable](r io.Reader, opts ...Option) (*Growing[T], error) {
	return readNew[Growing[T]](r, opts)
}

// LoadGrowing loads a [Growing] from a file that holds it and nothing else, with the options
// and errors of [ReadGrowing].
func LoadGrowing[T hashing.Hashable](path string, opts ...Option) (*Growing[T], error) {
	return loadNew[Growing[T]](path, opts)
}

func (*Growing[T]) savedKind() format.Kind { return format.KindGrowing }

func (g *Growing[T]) readBody(in *format.Reader, h format.Header, c *config.Config) error {
	d, err := restore[T](h, config.Growing, c, bucket.MaxWidth, core.ResizePlanner{})
	if err != nil {
		return err
	}
	tree, err := growing.Load(in, h, d.geometry)
	if err != nil {
		return err
	}
	plan := sizing.Plan(d.plan())
	plan.FalsePositiveRate = growing.WorstRate(plan.FingerprintBits, plan.BucketSize)
	if err := c.CheckStored(config.Stored{Kind: config.Growing, Plan: plan, Bytes: tree.Bytes()}); err != nil {
		return err
	}
	g.state.Store(newGrowingState(d.hasher, tree))
	return nil
}
