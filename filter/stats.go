package filter

import (
	"fmt"
	"log/slog"

	"github.com/cuckoo/cuckoo/internal/sizing"
)

// Stats are the statistics of a filter of any kind. Getting them takes constant time, so they suit
// expvar or a metrics collector. If other goroutines are writing to the filter, the fields may be
// from slightly different moments.
type Stats struct {
	Len int // the number of keys stored, counting each copy
	// Cap is the number of keys that the filter is planned to hold. For a [Rotating] it is the
	// window, and for a [Growing] it is the capacity of its current tables.
	Cap int
	// Bytes is the size of the filter's tables. That leaves out the overflow map of a [Rotating]. A [Growing]
	// filter takes a few percent more of the heap, because the allocator rounds sizes up.
	Bytes             int
	LoadFactor        float64 // the share of slots in use
	FalsePositiveRate float64 // the expected rate with the keys stored now
	Rejected          int     // the inserts that have failed; Reset sets it to zero, and a Growing does not save it

	// Only a Rotating sets these. Rotations is how many generations it has ended since it was made
	// or loaded. Spilled is how many keys are in its overflow map because they found no free slot.
	Rotations, Spilled int

	// MaxCap is the most keys that the filter is planned to hold after all the growth that it is
	// allowed, given [WithMaxBytes]. It equals Cap for a filter that cannot grow. To be warned before
	// inserts fail, watch Len / MaxCap. In an Expiring, Len can be a twelfth higher than that without harm, and
	// the inserts of a Rotating never fail.
	MaxCap int

	// Bloom is true if the table has become a Bloom filter: see [WithBloomFallback]. LoadFactor is then 1.
	Bloom bool
}

// String gives the statistics in one line.
func (s Stats) String() string {
	line := fmt.Sprintf("%d of %d keys in %s, load %.1f%%, false positive rate %.3g%%, %d rejected",
		s.Len, s.Cap, sizing.ByteCount(s.Bytes), 100*s.LoadFactor, 100*s.FalsePositiveRate, s.Rejected)
	if s.Rotations+s.Spilled > 0 {
		line += fmt.Sprintf(", %d rotations, %d spilled", s.Rotations, s.Spilled)
	}
	if s.Bloom {
		line += ", now a Bloom filter"
	}
	return line
}

// LogValue returns the statistics as a group of attributes for package slog.
func (s Stats) LogValue() slog.Value {
	attrs := []slog.Attr{
		slog.Int("len", s.Len), slog.Int("cap", s.Cap), slog.Int("bytes", s.Bytes), slog.Float64("load_factor", s.LoadFactor),
		slog.Float64("false_positive_rate", s.FalsePositiveRate), slog.Int("rejected", s.Rejected), slog.Int("max_cap", s.MaxCap),
	}
	if s.Rotations+s.Spilled > 0 {
		attrs = append(attrs, slog.Int("rotations", s.Rotations), slog.Int("spilled", s.Spilled))
	}
	if s.Bloom {
		attrs = append(attrs, slog.Bool("bloom", true))
	}
	return slog.GroupValue(attrs...)
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and metrics.
func (f *Filter[T, F]) Stats() Stats { return Stats(f.table.Stats()) }

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (m *Mapped[T, F]) Stats() Stats {
	s := m.checked().Stats()
	s.MaxCap = s.Cap
	return s
}

// String returns the filter's [Stats] in one line, so that printing a filter never shows its table.
func (f *Filter[T, F]) String() string { return f.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows its
// table.
func (f *Filter[T, F]) LogValue() slog.Value { return f.Stats().LogValue() }

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (m *Mapped[T, F]) String() string { return m.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (m *Mapped[T, F]) LogValue() slog.Value { return m.Stats().LogValue() }
