package filter

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"

	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// jsonNeedsPointer turns a silent loss into an error. Package json cannot call the methods
// of a filter in a struct that it was given by value, and would write {}. It finds this
// field instead, and fails. The method of the same name hides the field from other code.
type jsonNeedsPointer struct{ MarshalJSON unaddressable }

type unaddressable struct{}

func (unaddressable) MarshalJSON() ([]byte, error) {
	return nil, fault.Invalid("a filter was given to package json by value: pass a pointer to it, or to the struct that holds it")
}

func toJSON(f encoding.BinaryMarshaler) ([]byte, error) {
	data, err := f.MarshalBinary()
	if err != nil && !errors.Is(err, fault.ErrZeroValue) {
		return nil, err
	}
	return json.Marshal(data)
}

func fromJSON(text []byte, unmarshal func([]byte) error) error {
	// Releases without JSON support wrote {} for every filter.
	if inside, ok := bytes.CutPrefix(bytes.TrimSpace(text), []byte("{")); ok && string(bytes.TrimSpace(inside)) == "}" {
		return nil
	}
	var data []byte
	if err := json.Unmarshal(text, &data); err != nil {
		return fault.Corrupt("a filter in JSON must be a base64 string: %w", err)
	}
	if data == nil {
		return nil
	}
	return unmarshal(data)
}

// MarshalJSON returns the saved form as a string in base64, or null for the zero value.
func (f *Filter[T, F]) MarshalJSON() ([]byte, error) { return toJSON(f) }

// UnmarshalJSON replaces the filter with the one that MarshalJSON encoded in data, as
// UnmarshalBinary does. Damaged text gets [ErrCorrupt]; null and {} change nothing.
func (f *Filter[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, f.UnmarshalBinary) }

// MarshalJSON returns the filter's saved form as a JSON string in base64, or null for the zero
// value.
func (m *Mapped[T, F]) MarshalJSON() ([]byte, error) { return toJSON(m) }

// UnmarshalJSON sets a zero Mapped to the filter that MarshalJSON encoded in data, with its
// table on the heap. Any other Mapped cannot be changed, and gets [ErrInvalid].
func (m *Mapped[T, F]) UnmarshalJSON(data []byte) error {
	return fromJSON(data, func(data []byte) error {
		if m.checked().table.Hasher != nil {
			return fault.Invalid("a Mapped filter cannot be changed: unmarshal into a zero one, or into a Filter")
		}
		return read(&m.filter, format.NewZeroCopyReader(data), new(config.Config))
	})
}

// UnmarshalJSON replaces the filter with the one that MarshalJSON encoded in data, as
// UnmarshalBinary does. Damaged text gets [ErrCorrupt]; null and {} change nothing.
func (c *Concurrent[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, c.UnmarshalBinary) }

// UnmarshalJSON replaces the filter with the one that MarshalJSON encoded in data, as
// UnmarshalBinary does. Damaged text gets [ErrCorrupt]; null and {} change nothing.
func (g *Growing[T]) UnmarshalJSON(data []byte) error { return fromJSON(data, g.UnmarshalBinary) }

// UnmarshalJSON replaces the filter with the one that MarshalJSON encoded in data, as
// UnmarshalBinary does. Damaged text gets [ErrCorrupt]; null and {} change nothing.
func (r *Rotating[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, r.UnmarshalBinary) }

// UnmarshalJSON replaces the filter with the one that MarshalJSON encoded in data, as
// UnmarshalBinary does. Damaged text gets [ErrCorrupt]; null and {} change nothing.
func (e *Expiring[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, e.UnmarshalBinary) }
