package filter

import (
	"fmt"
	"log/slog"

	"github.com/cuckoo/cuckoo/internal/kind/expiring"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
	"github.com/cuckoo/cuckoo/internal/kind/rotating"
)

// Stats are the statistics of a filter of any kind. Getting them takes constant time, so they suit
// expvar or a metrics collector. If other goroutines are writing to the filter, the fields may be
// from slightly different moments.
type Stats struct {
	Len int // the number of keys stored, counting each copy
	// Cap is the number of keys that the filter is planned to hold. For a [Rotating] it is the
	// window, and for a [Growing] it is the capacity of its current tables.
	Cap               int
	Bytes             int     // the size of the filter's tables
	LoadFactor        float64 // the share of slots in use
	FalsePositiveRate float64 // the expected rate with the keys stored now
	Rejected          int     // the inserts that have failed; a Growing does not save this count

	// Only a Rotating sets these. Rotations is how many generations it has ended since it was made
	// or loaded. Spilled is how many keys are in its overflow map because they found no free slot.
	Rotations, Spilled int
}

// String gives the statistics in one line.
func (s Stats) String() string {
	line := fmt.Sprintf("%d of %d keys in %s, load %.1f%%, false positive rate %.3g%%, %d rejected",
		s.Len, s.Cap, byteCount(s.Bytes), 100*s.LoadFactor, 100*s.FalsePositiveRate, s.Rejected)
	if s.Rotations+s.Spilled > 0 {
		line += fmt.Sprintf(", %d rotations, %d spilled", s.Rotations, s.Spilled)
	}
	return line
}

// LogValue returns the statistics as a group of attributes for package slog.
func (s Stats) LogValue() slog.Value {
	attrs := []slog.Attr{
		slog.Int("len", s.Len), slog.Int("cap", s.Cap), slog.Int("bytes", s.Bytes), slog.Float64("load_factor", s.LoadFactor),
		slog.Float64("false_positive_rate", s.FalsePositiveRate), slog.Int("rejected", s.Rejected),
	}
	if s.Rotations+s.Spilled > 0 {
		attrs = append(attrs, slog.Int("rotations", s.Rotations), slog.Int("spilled", s.Spilled))
	}
	return slog.GroupValue(attrs...)
}

// stats returns the statistics of a filter that is one table.
func (d description[T]) stats(entries, rejected int) Stats {
	if d.geometry == nil {
		return Stats{}
	}
	g := d.geometry
	return Stats{Len: entries, Cap: g.Capacity(), Bytes: int(g.Bytes()), LoadFactor: g.LoadFactor(entries), FalsePositiveRate: g.FalsePositiveRate(entries), Rejected: rejected}
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and metrics.
func (f *Filter[T, F]) Stats() Stats { return f.describe().stats(f.table.Len(), f.table.Rejected()) }

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (m *Mapped[T, F]) Stats() Stats { return m.checked().Stats() }

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (c *Concurrent[T, F]) Stats() Stats {
	if s := c.state.Load(); s != nil {
		return s.describe().stats(s.table.Len(), s.table.Rejected())
	}
	return Stats{}
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (g *Growing[T]) Stats() Stats {
	return getOrZero(g.state.Load(), func(t *growing.Tree) Stats {
		n, tables := t.Len(), t.Tables()
		return Stats{
			Len: n, Cap: tables * t.TableCapacity(), Bytes: t.Bytes(), LoadFactor: t.Geometry().LoadFactor(n) / float64(tables),
			FalsePositiveRate: t.FalsePositiveRate(), Rejected: t.Rejected(),
		}
	})
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (r *Rotating[T, F]) Stats() Stats {
	return getOrZero(r.state.Load(), func(ring *rotating.Ring) Stats {
		n, spilled := ring.Len(), ring.Spilled()
		return Stats{
			Len: n, Cap: ring.Window(), Bytes: ring.Bytes(), LoadFactor: ring.Geometry().LoadFactor(max(n-spilled, 0)) / float64(ring.Generations()),
			FalsePositiveRate: ring.Geometry().FalsePositiveRate(n), Rotations: ring.Rotations(), Spilled: spilled,
		}
	})
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics. It counts only the keys that [Expiring.Len] counts.
func (e *Expiring[T, F]) Stats() Stats {
	s := e.tick()
	return getOrZero(s, func(t *expiring.Table) Stats {
		stats := s.describe().stats(t.Len(), t.Rejected())
		stats.Bytes = t.Bytes()
		return stats
	})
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

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (c *Concurrent[T, F]) String() string { return c.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (c *Concurrent[T, F]) LogValue() slog.Value { return c.Stats().LogValue() }

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (g *Growing[T]) String() string { return g.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (g *Growing[T]) LogValue() slog.Value { return g.Stats().LogValue() }

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (r *Rotating[T, F]) String() string { return r.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (r *Rotating[T, F]) LogValue() slog.Value { return r.Stats().LogValue() }

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (e *Expiring[T, F]) String() string { return e.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (e *Expiring[T, F]) LogValue() slog.Value { return e.Stats().LogValue() }
