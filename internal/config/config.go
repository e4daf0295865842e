// Package config gathers a constructor's options and checks them, in one place
// for every kind of filter.
package config

import (
	"reflect"
	"time"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Option is what filter.Option embeds.
type Option interface{ apply(c *Config) }

// Func makes an Option of a function.
type Func func(c *Config)

func (f Func) apply(c *Config) { f(c) }

// A Setting is a value that an option may have given. Zero is a value too: a
// rate of 0 is an error, not the default.
type Setting[V any] struct {
	Value V
	Given bool
}

// Set gives the setting a value.
func (s *Setting[V]) Set(v V) { *s = Setting[V]{v, true} }

// Or returns the value, or def if none was given.
func (s Setting[V]) Or(def V) V {
	if s.Given {
		return s.Value
	}
	return def
}

// AnyHasher is a *keyhash.Hasher of some type of key.
type AnyHasher interface{ KeyType() reflect.Type }

// Config is the options as they were given.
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
}

// Gather applies options in order, passing over nil ones.
func Gather[O Option](opts []O) *Config {
	c := new(Config)
	for _, opt := range opts {
		if Option(opt) != nil {
			opt.apply(c)
		}
	}
	return c
}

// Hasher returns the hasher of a new filter: the one that c gives, or XXH3.
func Hasher[T any](c *Config) (*keyhash.Hasher[T], error) {
	h, err := StoredHasher[T](c, 0)
	if err == nil && h.Err() != nil {
		return nil, fault.Invalid("%w", h.Err())
	}
	return h, err
}

// StoredHasher is Hasher for a filter that exists, and so has a seed. It admits
// a type of key that is hashed in part, since the filter must open all the same.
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

// ChosenPairing returns the pairing that c gives, or the default.
func (c *Config) ChosenPairing() (pairing.Pairing, error) {
	p := c.Pairing.Or(pairing.OddEven{})
	if v := reflect.ValueOf(p); p == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fault.Invalid("WithPairing was given nil: pass a pairing such as pairing.OddEven{}, or leave the option out")
	}
	return p, nil
}

// TakeClock returns the clock that c gives, or nil, and leaves c without one.
func (c *Config) TakeClock() (func() time.Time, error) {
	clock := c.Clock
	if c.Clock = (Setting[func() time.Time]{}); clock.Given && clock.Value == nil {
		return nil, fault.Invalid("WithClock was given nil: pass a function such as time.Now, or leave the option out")
	}
	return clock.Value, nil
}

// ErrClock is for a clock that nobody has taken.
var ErrClock = fault.Invalid("only an Expiring filter has a clock: leave WithClock out, or use NewExpiring")
