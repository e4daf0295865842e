package filter_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func TestJSONRoundTrip(t *testing.T) {
	type state struct{ Seen saved }
	forEachKind(t, func(t *testing.T, k kind) {
		f, _ := k.sample(t)
		text, err := json.MarshalIndent(state{f}, "", " ")
		must(t, err)
		loaded := state{k.zero()}
		must(t, json.Unmarshal(bytes.ReplaceAll(text, []byte("/"), []byte(`\/`)), &loaded))
		wantAll(t, loaded.Seen, sampleKeys)

		f, _ = k.sample(t, sipHasher(1))
		text, err = json.Marshal(f)
		must(t, err)
		wantError(t, json.Unmarshal(text, k.zero()), filter.ErrIncompatible, "SipHash")
		f.Reset()
		must(t, json.Unmarshal(text, f))
		wantAll(t, f, sampleKeys)

		if text, err := json.Marshal(k.zero()); err != nil || string(text) != "null" {
			t.Errorf("the zero value gave %s and %v", text, err)
		}
	})
}

func TestOtherJSONChangesNothing(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, data := k.sample(t)
		text, err := json.Marshal(f)
		must(t, err)
		flipped := slices.Clone(text)
		flipped[len(text)/2] ^= 3
		for _, empty := range []string{"null", "{}", " {\n } "} {
			must(t, f.(json.Unmarshaler).UnmarshalJSON([]byte(empty)))
		}
		for _, bad := range []string{"", `""`, "7", "[]", `{"a":1}`, `"é"`, "{", string(flipped), string(text[:41]) + `"`, string(text[:len(text)-1])} {
			wantError(t, f.(json.Unmarshaler).UnmarshalJSON([]byte(bad)), filter.ErrCorrupt)
		}
		if !bytes.Equal(marshal(t, f), data) {
			t.Error("the receiver changed")
		}
	})
}

func TestAMappedFilterGoesThroughJSON(t *testing.T) {
	_, data := kinds[0].sample(t)
	m, err := filter.View[string, uint32](data)
	must(t, err)
	text, err := json.Marshal(m)
	must(t, err)
	wantError(t, json.Unmarshal(text, m), filter.ErrInvalid, "cannot be changed")
	m = nil
	must(t, json.Unmarshal(text, &m))
	wantAll(t, m, sampleKeys)
}

func refusedByValue[F any](t *testing.T) {
	t.Helper()
	var state struct{ Seen F }
	_, err := json.Marshal(state)
	wantError(t, err, filter.ErrInvalid, "pointer")
	_, err = json.Marshal(&state)
	must(t, err)
}

func TestJSONRefusesAFilterThatItCannotAddress(t *testing.T) {
	refusedByValue[filter.Filter[int, uint8]](t)
	refusedByValue[filter.Mapped[int, uint8]](t)
	refusedByValue[filter.Concurrent[int, uint8]](t)
	refusedByValue[filter.Growing[int]](t)
	refusedByValue[filter.Rotating[int, uint8]](t)
	refusedByValue[filter.Expiring[int, uint8]](t)
}
