package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/format"
)

func concurrentImage(t *core.ConcurrentTable, spec format.Spec) *format.Image {
	im := &format.Image{Buffer: core.NewSaveBuffer(t.Buckets().Bytes())}
	var pieces []core.Piece
	var g *core.Geometry
	t.WithAllLocks(func() {
		im.Header = format.Header{Kind: format.KindFilter, Spec: spec.WithSizeOf(t.Geometry()), Entries: uint64(t.Len()), Rejected: uint64(t.Rejected())}
		g, pieces = t.Geometry(), im.Buffer.Copy(t.Buckets())
	})
	im.AddTable(format.TableOf(g, im.Entries), core.Finish(pieces)...)
	return im
}

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver.
func (c *Concurrent[T, F]) UnmarshalBinary(data []byte) error {
	return read(c, format.NewBytesReader(data), c.state.Load().describe().reloadOptions())
}

// ReadConcurrent loads a saved [Filter] or [Concurrent] from r for concurrent use, with the
// options and errors of [Read].
func ReadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Concurrent[T, F], error) {
	return readNew[Concurrent[T, F]](r, opts)
}

// LoadConcurrent loads a [Concurrent] from a file that holds it and nothing else, with the
// options and errors of [ReadConcurrent].
func LoadConcurrent[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Concurrent[T, F], error) {
	return loadNew[Concurrent[T, F]](path, opts)
}

func (*Concurrent[T, F]) savedKind() format.Kind { return format.KindFilter }

func (c *Concurrent[T, F]) readBody(in *format.Reader, h format.Header, options *config.Config) error {
	if err := options.CheckForFile(config.Concurrent); err != nil {
		return err
	}
	var f Filter[T, F]
	if err := f.readBody(in, h, options); err != nil {
		return err
	}
	c.state.Store(newConcurrentState(f.describe(), f.table.Table))
	return nil
}
