// Package config collects and validates the options passed to a constructor. Every kind
// of filter uses it, so the rules are in one place. kinds.go says which options each kind
// accepts, plan.go turns options into a table, and stored.go checks a stored filter against them.
package config

import (
	"reflect"
	"time"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Option changes one setting of a [Config]. The public filter.Option embeds this
// interface.
type Option interface{ apply(c *Config) }

// Func adapts a function to the [Option] interface.
type Func func(c *Config)

func (f Func) apply(c *Config) { f(c) }

// A Setting is an optional value. It distinguishes zero from unset, so that, for example,
// a false positive rate of 0 is reported as an error and does not select the default.
type Setting[V any] struct {
	Value V
	Given bool
}

// Set stores v and marks the setting as given.
func (s *Setting[V]) Set(v V) { *s = Setting[V]{v, true} }

// Or returns the setting's value, or def if none was given.
func (s Setting[V]) Or(def V) V {
	if s.Given {
		return s.Value
	}
	return def
}

// AnyHasher is a *keyhash.Hasher[T] for any key type T. Options are not generic, so the
// key type is checked later, by [StoredHasher].
type AnyHasher interface{ KeyType() reflect.Type }

// Config holds the options as the user gave them, before validation and defaults.
type Config struct {
	Pairing    Setting[pairing.Pairing]
	Hasher     Setting[AnyHasher]
	Rate       Setting[float64]
	Width      Setting[int]
	Slots      Setting[int]
	SemiSorted Setting[bool]
	Buckets    Setting[int]
	Plan       Setting[sizing.Plan]

	Generations Setting[int]
	Clock       Setting[func() time.Time]
	AutoResize  bool
	MaxBytes    Setting[int]

	UnorderedBatches bool
	BloomFallback    bool
	Label            string

	// These are not options. A kind of filter sets them before it plans, so that the advice in an
	// error suits that kind. They are as in sizing.Request.
	ExtraBits, Tables int
}

// FromOptions returns the Config that results from applying opts in order. It skips nil
// options.
func FromOptions[O Option](opts []O) *Config {
	c := new(Config)
	for _, opt := range opts {
		if Option(opt) != nil {
			opt.apply(c)
		}
	}
	return c
}

// Hasher returns the hasher for a new filter with keys of type T: the one set in c, or
// unseeded XXH3 by default. It returns an ErrInvalid if that hasher is for another key
// type, cannot hash T, or would ignore some fields of T.
func Hasher[T any](c *Config) (*keyhash.Hasher[T], error) {
	h, err := StoredHasher[T](c, 0)
	if err == nil && h.Err() != nil {
		return nil, fault.Invalid("%w", h.Err())
	}
	return h, err
}

// StoredHasher returns the hasher for a filter that already exists: the one set in c, or
// by default XXH3 with the seed that the filter was saved with. Unlike [Hasher], it
// accepts a hasher that ignores some fields of T, because an existing filter must still
// open.
func StoredHasher[T any](c *Config, seed uint64) (*keyhash.Hasher[T], error) {
	h, ok := c.Hasher.Value.(*keyhash.Hasher[T])
	if !c.Hasher.Given {
		h = keyhash.XXH3[T](seed)
	} else if !ok {
		return nil, fault.Invalid("WithHasher was given a hasher of %v, and the filter's keys are %v", c.Hasher.Value.KeyType(), reflect.TypeFor[T]())
	}
	if !h.CanHash() {
		return nil, fault.Invalid("%w", h.Err())
	}
	return h, nil
}

// ChosenPairing returns the pairing set in c, or OddEven by default. It returns an
// ErrInvalid if the option was given nil.
func (c *Config) ChosenPairing() (pairing.Pairing, error) {
	p := c.Pairing.Or(pairing.OddEven{})
	if v := reflect.ValueOf(p); p == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fault.Invalid("WithPairing was given nil: pass a pairing such as pairing.OddEven{}, or leave the option out")
	}
	return p, nil
}
