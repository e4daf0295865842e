package core

import (
	"cmp"
	"fmt"
)

// Settings are the options of a table that do not decide where a hash belongs, and a record of its
// size before it was first resized.
type Settings struct {
	AutoResize       bool // inserts add slots when they need them
	UnorderedBatches bool // batches of inserts may place their entries in any order
	BloomFallback    bool // a table that has no room and cannot grow becomes a Bloom filter
	MaxBytes         int  // zero for no limit
	Original         Size // zero if the table was never resized
	// GivenLabel is from an option, and SavedLabel from a file. Only the first is required of the next file that is
	// loaded into the filter.
	GivenLabel, SavedLabel string

	maxCapacity int // after all automatic growth
}

// Label returns the table's label.
func (s Settings) Label() string { return cmp.Or(s.GivenLabel, s.SavedLabel) }

// LabelDifference describes two labels if they differ and neither is empty. Otherwise it returns "".
func LabelDifference(a, b string) string {
	if a == b || a == "" || b == "" {
		return ""
	}
	return fmt.Sprintf("the labels %.200q and %.200q", a, b)
}

// Settings returns the table's settings.
func (g *Geometry) Settings() Settings {
	if g.settings == nil {
		return Settings{}
	}
	return *g.settings
}

// WithSettings returns g with other settings.
func (p ResizePlanner) WithSettings(g *Geometry, s Settings) *Geometry {
	if s == g.Settings() {
		return g
	}
	next, settings := *g, s
	next.settings, next.canGrow = &settings, s.AutoResize && !g.IsBloom()
	if s.AutoResize {
		settings.maxCapacity = p.capacityWith(&next, p.maxSlots(&next))
	}
	return &next
}

// withoutSettings returns g for a table that must refuse an entry for which it has no room.
func (g Geometry) withoutSettings() *Geometry {
	g.canGrow, g.settings = false, nil
	return &g
}
