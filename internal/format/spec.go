package format

import (
	"cmp"
	"math"
	"reflect"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A Spec is the part of a header that every kind of filter has. It records the capacity,
// and everything that determines a key's fingerprint and buckets.
type Spec struct {
	Shape             bucket.Shape
	Buckets, Capacity uint64
	Pairing           core.PairingID
	Hasher            keyhash.Identity

	AutoResize bool
	Original   core.Size // as in core.Settings

	BloomFallback, Bloom bool // the table may become a Bloom filter; it has become one
	Label                string
}

// Describe returns the Spec of a filter with the given geometry and hasher. It
// returns an ErrInvalid if the filter cannot be saved, because its hashes are valid only
// in this process or its names are too long for a header.
func Describe(g *core.Geometry, hasher keyhash.Identity) (Spec, error) {
	const maxNameBytes = maxHeaderBytes / 2
	s := Spec{Buckets: g.Buckets(), Pairing: g.PairingID(), Hasher: hasher, Label: g.Settings().Label()}.WithSizeOf(g)
	if hasher.Transient {
		return Spec{}, fault.Invalid("a filter with hasher %s cannot be stored, because its hashes are valid only in this process: use XXH3 or SipHash, or By or Func for other key types", hasher.Name)
	}
	if n := len(s.Pairing.Name) + len(hasher.Name) + len(hasher.Key); n > maxNameBytes {
		return Spec{}, fault.Invalid("the names of the pairing, hasher and key type take %d bytes, and at most %d can be stored", n, maxNameBytes)
	}
	return s, nil
}

func (s Spec) validate() error {
	switch {
	case !s.Shape.Valid():
		return fault.Corrupt("there is no bucket of shape %+v", s.Shape)
	case s.Buckets == 0 || s.Buckets > sizing.MaxBuckets:
		return fault.Corrupt("a table cannot have %d buckets", s.Buckets)
	case len(s.Label) > config.MaxLabelBytes:
		return fault.Corrupt("a label cannot have %d bytes", len(s.Label))
	case s.Capacity > math.MaxInt64:
		return fault.Corrupt("a filter cannot have a capacity of %d", s.Capacity)
	}
	return nil
}

// Restore returns the hasher and geometry that s describes, for a filter with keys of
// type T and fingerprints of at most maxWidth bits. XXH3 and the built-in pairings are
// recreated from s; any other hasher or pairing must be set in c. A hasher or pairing that is
// set in c must match s.
func Restore[T any](s Spec, c *config.Config, maxWidth int) (*keyhash.Hasher[T], *core.Geometry, error) {
	hasher, err := restoreHasher[T](s.Hasher, c)
	if err == nil {
		err = cmp.Or(s.checkWidth(maxWidth), s.CheckPlatform())
	}
	if err != nil {
		return nil, nil, err
	}
	g, err := s.restoreGeometry(c)
	return hasher, g, err
}

func restoreHasher[T any](stored keyhash.Identity, c *config.Config) (*keyhash.Hasher[T], error) {
	if !c.Hasher.Given && stored.Name != keyhash.NameXXH3 {
		return nil, fault.Incompatible("the stored filter needs hasher %s: pass it with WithHasher", stored.Name)
	}
	hasher, err := config.StoredHasher[T](c, stored.Seed)
	switch {
	case err != nil && c.Hasher.Given:
		return nil, err
	case err != nil:
		return nil, fault.Incompatible("the stored filter has keys of type %s, which does not match %v", stored.Key, reflect.TypeFor[T]())
	}
	switch d := hasher.Mismatch(stored); {
	case d == "":
		return hasher.Trusting(false), nil // WithTrustedHasher applies to this load only.
	case !c.Hasher.Given && hasher.Identity().Key == stored.Key:
		return nil, fault.Corrupt("the hasher's check value does not match its seed")
	default:
		return nil, fault.Incompatible("the stored filter and this program have %s", d)
	}
}

func (s Spec) checkWidth(maxWidth int) error {
	if width := s.Shape.Width; width > maxWidth {
		return fault.Incompatible("the stored filter has fingerprints of %d bits, but uint%d has only %d: use uint%d", width, maxWidth, maxWidth, sizing.TypeBits(width))
	}
	return nil
}

// CheckPlatform returns an ErrIncompatible if the table or its capacity is too large for
// this platform.
func (s Spec) CheckPlatform() error {
	if s.Buckets > sizing.MaxBucketsFor(s.Shape) || s.Capacity > math.MaxInt {
		return fault.Incompatible("the stored filter has %d buckets for %d keys, and needs a 64-bit platform", s.Buckets, s.Capacity)
	}
	return nil
}

func (s Spec) restoreGeometry(c *config.Config) (g *core.Geometry, err error) {
	// If the pairing comes from the file, a mismatch means that the file is corrupt. If
	// the user supplied it, a mismatch means that the two are incompatible.
	p, mismatch := s.Pairing.BuiltIn(), fault.Corrupt
	if c.Pairing.Given {
		if p, err = c.ChosenPairing(); err != nil {
			return g, err
		}
		mismatch = fault.Incompatible
	}
	switch {
	case p == nil:
		return g, fault.Incompatible("the stored filter needs pairing %s: pass it with WithPairing", s.Pairing.Name)
	case p.Name() != s.Pairing.Name:
		return g, fault.Incompatible("the stored filter needs pairing %s, not %s", s.Pairing.Name, p.Name())
	case p.Fit(s.Buckets) != s.Buckets:
		return g, mismatch("the stored filter has %d buckets, which pairing %s cannot use", s.Buckets, p.Name())
	}
	if g, err = config.Geometry(s.Shape, s.Buckets, p); err != nil {
		return g, err
	}
	if g.PairingID() != s.Pairing {
		return g, mismatch("pairing %s computes different buckets in this program than it did for the stored filter", p.Name())
	}
	return g, nil
}
