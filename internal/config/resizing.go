package config

import (
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// TakeResizing removes WithAutoResize and WithMaxBytes from c, and returns them. A kind of filter
// that can be resized calls this first, because planning and loading reject a Config that still
// has either.
func (c *Config) TakeResizing() (core.Resizing, error) {
	auto := c.AutoResize
	c.AutoResize = false
	maxBytes, err := c.TakeMaxBytes()
	return core.Resizing{Auto: auto, MaxBytes: maxBytes}, err
}

// TakeMaxBytes removes WithMaxBytes from c, and returns its value, or zero if it was not given.
func (c *Config) TakeMaxBytes() (int, error) {
	limit := c.MaxBytes
	c.MaxBytes = Setting[int]{}
	if limit.Or(1) < 1 {
		return 0, fault.Invalid("WithMaxBytes was given %d: pass a positive number, or leave the option out", limit.Value)
	}
	return limit.Value, nil
}

// CheckUnused returns an ErrInvalid if c still has an option that only some kinds of filter take.
func (c *Config) CheckUnused() error {
	switch {
	case c.Clock.Given:
		return fault.Invalid("only an Expiring filter has a clock: leave WithClock out, or use NewExpiring")
	case c.AutoResize:
		return fault.Invalid("only a Filter, a Concurrent or an Expiring filter can be resized: leave WithAutoResize out")
	case c.MaxBytes.Given:
		return fault.Invalid("this kind of filter never grows: leave WithMaxBytes out")
	}
	return nil
}

// ApplyResizing gives the geometry of a new filter the settings from [Config.TakeResizing].
func ApplyResizing(g *core.Geometry, r core.Resizing, planner core.ResizePlanner) (*core.Geometry, error) {
	if r.MaxBytes != 0 && !r.Auto {
		return nil, fault.Invalid("WithMaxBytes limits a filter that grows: add WithAutoResize, or use Constrain to plan a fixed table for a number of bytes")
	}
	return g.WithResizing(r), CheckMaxBytes(r.MaxBytes, planner.BytesOf(g))
}

// CheckMaxBytes returns an ErrInvalid if a new filter is over the limit, which is zero for none.
func CheckMaxBytes(limit, bytes int) error {
	if limit != 0 && bytes > limit {
		return fault.Invalid("the filter is larger from the start than WithMaxBytes(%d) allows: allow %d bytes, or ask for fewer keys or a higher false positive rate", limit, bytes)
	}
	return nil
}

// CheckStoredBytes returns an ErrIncompatible if a stored filter is over the limit, which is zero for none.
func CheckStoredBytes(limit, bytes int) error {
	if limit != 0 && bytes > limit {
		return fault.Incompatible("the stored filter is larger than WithMaxBytes(%d) allows: allow %d bytes, or leave the option out", limit, bytes)
	}
	return nil
}
