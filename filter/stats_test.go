package filter_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

type measured interface{ Stats() filter.Stats }

func TestEveryKindReportsItsFiguresAndNeverItsTable(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		if s := k.zero().Stats(); s != (filter.Stats{}) {
			t.Errorf("the zero value has %v", s)
		}
		f, data := k.sample(t)
		s := f.Stats()
		if s.Len != f.Len() || s.Len == 0 || s.FalsePositiveRate != f.FalsePositiveRate() || s.Cap == 0 || s.Cap != f.Cap() || s.Bytes == 0 || s.Bytes != f.Bytes() || s.LoadFactor <= 0 || s.LoadFactor > 1 {
			t.Errorf("it has %v", s)
		}
		loaded, err := k.read(bytes.NewReader(data))
		must(t, err)
		if s.Rotations = 0; loaded.Stats() != s {
			t.Errorf("%v was loaded as %v", s, loaded)
		}
		var log strings.Builder
		slog.New(slog.NewTextHandler(&log, nil)).Info("", "seen", f)
		if line := fmt.Sprint(f); !strings.HasPrefix(line, fmt.Sprint(s.Len, " of ")) || len(line) > 150 || !strings.Contains(log.String(), fmt.Sprint(" seen.len=", s.Len, " ")) {
			t.Errorf("it prints as %q and logs as %q", line, &log)
		}
	})
}

func TestStatsShowRotationsAndLoad(t *testing.T) {
	r, err := filter.NewRotating[int, uint16](3000)
	must(t, err)
	r.InsertSeq(slices.Values(span(0, 2001)))
	if r.Rotate(); r.Stats().Rotations != 3 || r.Stats().Cap != 3000 || r.Stats().Spilled != 0 {
		t.Errorf("it has %v", r)
	}
	r, err = filter.NewRotating[int, uint16](8, filter.WithGenerations(2), filter.WithBuckets(2))
	must(t, err)
	if r.InsertBatch(span(0, 16)); r.Stats().LoadFactor != 1 {
		t.Errorf("it has %v", r)
	}
}

func TestStatsFollowAGrowingFilter(t *testing.T) {
	g := newGrowing(t, 0, 0.001)
	first := g.Stats()
	_, err := g.InsertBatch(span(0, 10*first.Cap))
	must(t, err)
	for err == nil {
		err = g.Insert(-1)
	}
	if s := g.Stats(); s.Cap < s.Len || s.Cap > 2*s.Len || s.Cap%first.Cap != 0 || s.LoadFactor < 0.45 || s.Rejected != 1 || s.Bytes != g.Bytes() {
		t.Errorf("it has %v", s)
	}
}

// fillUntilRefused inserts distinct keys, and checks that MaxCap is the same throughout.
func fillUntilRefused(t *testing.T, f saved) filter.Stats {
	t.Helper()
	first := f.Stats()
	for n := 0; ; n += 100 {
		_, err := insertInto(f, words(n, 100))
		s := f.Stats()
		if s.MaxCap != first.MaxCap || s.Cap > s.MaxCap {
			t.Fatalf("MaxCap went from %d to %d, with a Cap of %d", first.MaxCap, s.MaxCap, s.Cap)
		}
		if err != nil {
			wantError(t, err, filter.ErrFull)
			return s
		}
	}
}

func TestMaxCapSaysWhenInsertsWillFail(t *testing.T) {
	longSimulation(t)
	check := func(t *testing.T, f saved, slack float64) {
		t.Helper()
		if s := fillUntilRefused(t, f); s.Len < s.MaxCap || float64(s.Len) > slack*float64(s.MaxCap) {
			t.Errorf("MaxCap is %d, and the first refusal came at %v", s.MaxCap, s)
		}
	}
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		if s := k.filled(t, 2000, 0).Stats(); s.MaxCap != s.Cap {
			t.Errorf("a fixed filter has a Cap of %d and a MaxCap of %d", s.Cap, s.MaxCap)
		}
		for _, limit := range []filter.Option{nil, filter.WithMaxBytes(20_000)} {
			check(t, k.filled(t, 2000, 0, filter.WithAutoResize(), limit), 1.05)
		}
	})
	limits := []int{20_000, 50_000, 300_000, 1_500_000, 4_000_000}
	if testing.Short() {
		limits = limits[:3]
	}
	for _, limit := range limits {
		g, err := filter.NewGrowing[string](0, 0.001, filter.WithMaxBytes(limit))
		must(t, err)
		check(t, g, 1.2)
	}
}

func TestMaxCapOfTheOtherKinds(t *testing.T) {
	m, err := filter.View[int, uint16](marshal(t, newFilter[int, uint16](t, 1000, filter.WithAutoResize())))
	must(t, err)
	if m.Stats().MaxCap != 1000 || m.Clone().Stats().MaxCap < 4000 {
		t.Errorf("a view has a MaxCap of %d, and its clone %d", m.Stats().MaxCap, m.Clone().Stats().MaxCap)
	}
	if got := newRotating(t, 500).Stats().MaxCap; got != 500 {
		t.Errorf("a Rotating has a MaxCap of %d", got)
	}
	if got := newGrowing(t, 0, 0.001).Stats().MaxCap; got < 1<<29 {
		t.Errorf("a Growing with no limit has a MaxCap of %d", got)
	}
}

// The manual says that the rate rises to MaxCap / Cap times the request, and that this is under 5 from
// a capacity of 200.
func TestTheRateAfterAllGrowth(t *testing.T) {
	const rate = 0.001
	for _, capacity := range []int{1, 10, 100, 200, 201, 250, 1000, 10_000} {
		f, err := filter.New[string, uint16](capacity, filter.WithFalsePositiveRate(rate), filter.WithAutoResize())
		must(t, err)
		growth := float64(f.Stats().MaxCap) / float64(capacity)
		_, err = f.InsertBatch(words(0, f.Stats().MaxCap))
		must(t, err)
		if f.FalsePositiveRate() > growth*rate || capacity >= 200 && fillUntilRefused(t, f).FalsePositiveRate > 5*rate {
			t.Errorf("a capacity of %d grows %.1f-fold, to %v", capacity, growth, f)
		}
	}
}
