package filter_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func wantLabel(t *testing.T, f interface{ MarshalBinary() ([]byte, error) }, want string) {
	t.Helper()
	if info, err := filter.Inspect(bytes.NewReader(marshal(t, f))); err != nil || info.Label != want {
		t.Errorf("the label is %.20q, not %.20q: %v", info.Label, want, err)
	}
}

func TestEveryKindKeepsItsLabel(t *testing.T) {
	label := strings.Repeat("\x00\xff", 2048)
	forEachKind(t, func(t *testing.T, k kind) {
		f, data := k.sample(t, filter.WithLabel(label))
		for _, form := range [][]byte{data, compress(t, f)} {
			for _, opt := range []filter.Option{nil, filter.WithLabel(label)} {
				loaded, err := k.read(bytes.NewReader(form), opt)
				must(t, err)
				wantAll(t, loaded, sampleKeys)
				loaded.Reset()
				wantLabel(t, loaded, label)
			}
			_, err := k.read(bytes.NewReader(form), filter.WithLabel("other"))
			wantError(t, err, filter.ErrIncompatible, `"other"`, "WithLabel")
		}
		_, err := k.make(filter.WithLabel(label + "x"))
		wantError(t, err, filter.ErrInvalid, "4,096")

		_, unlabelled := k.sample(t)
		loaded, err := k.read(bytes.NewReader(unlabelled), filter.WithLabel("new"))
		must(t, err)
		wantLabel(t, loaded, "new")
	})
}

func TestUnmarshalRequiresOnlyALabelThatWasGiven(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		given, _ := k.sample(t, filter.WithLabel("given"))
		reused := k.zero()
		for _, label := range []string{"a", "b", ""} {
			_, data := k.sample(t, filter.WithLabel(label))
			must(t, reused.UnmarshalBinary(data))
			wantLabel(t, reused, label)
			if err := given.UnmarshalBinary(data); (err == nil) != (label == "") {
				t.Errorf("data with the label %q gave %v", label, err)
			}
			wantLabel(t, given, "given")
		}
	})
}

func TestLabelsAndMerges(t *testing.T) {
	labelled := func(label string) *integers { return holding(t, 100, span(0, 40), filter.WithLabel(label)) }
	wantError(t, labelled("a").Merge(labelled("b")), filter.ErrIncompatible, `"a" and "b"`)
	wantError(t, labelled("a").ApplyDiff(bytes.NewReader(diff(t, labelled("b"), labelled("b")))), filter.ErrIncompatible, "labels")
	for _, labels := range [][2]string{{"a", "a"}, {"a", ""}, {"", "b"}} {
		f := labelled(labels[0])
		must(t, f.Merge(labelled(labels[1])))
		must(t, f.CopyFrom(labelled(labels[1])))
		must(t, f.Resize(300))
		wantLabel(t, f, labels[0])
	}
	built, err := filter.Build[int, uint16](slices.Values(span(0, 40)), filter.WithLabel("built"))
	must(t, err)
	wantLabel(t, built, "built")
	bloom, _ := converted(t, 0, 100, filter.WithLabel("bloom"))
	wantLabel(t, bloom, "bloom")
}
