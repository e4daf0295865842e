package filter

import (
	"io"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/kind/expiring"
)

// UnmarshalBinary replaces the filter, in one step, with the saved one in data. After an error
// the filter is unchanged. It works on a zero value. If the data needs a SipHash key, or a
// hasher or pairing of your own, it takes that from the receiver. The receiver keeps its
// clock, but the TTL and capacity in data replace its own: if they may differ, check
// [Expiring.TTL] and [Expiring.Cap] afterwards.
func (e *Expiring[T, F]) UnmarshalBinary(data []byte) error {
	s := e.state.Load()
	c := s.describe().reloadOptions()
	if s != nil && s.table.Clock() != nil {
		c.Clock.Set(s.table.Clock())
	}
	return read(e, format.NewBytesReader(data), c)
}

// ReadExpiring loads a saved [Expiring] from r, with the options and errors of [Read]. The filter
// has the TTL and capacity that it was saved with. The time since the save counts towards each
// key's TTL, by the wall clock or the clock of [WithClock]. If the wall clock is earlier than the
// time of the save, no time is counted.
func ReadExpiring[T hashing.Hashable, F fingerprint.Fingerprint](r io.Reader, opts ...Option) (*Expiring[T, F], error) {
	return readNew[Expiring[T, F]](r, opts)
}

// LoadExpiring loads an [Expiring] from a file that holds it and nothing else, with the
// options and errors of [ReadExpiring].
func LoadExpiring[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Expiring[T, F], error) {
	return loadNew[Expiring[T, F]](path, opts)
}

func (*Expiring[T, F]) savedKind() format.Kind { return format.KindExpiring }

func (e *Expiring[T, F]) readBody(in *format.Reader, h format.Header, c *config.Config) error {
	d, err := restoreResizable[T](h, config.Expiring, c, fingerprint.Bits[F](), expiring.ResizePlanner)
	if err != nil {
		return err
	}
	table, err := expiring.Load(in, h, d.geometry, c.Clock.Value)
	if err == nil {
		e.state.Store(newExpiringState(d.hasher, table))
	}
	return err
}
