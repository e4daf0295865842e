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
