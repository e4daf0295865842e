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
	// The first release wrote {} for every filter.
	if inside, ok := bytes.CutPrefix(bytes.TrimSpace(text), []byte("{")); ok && string(bytes.TrimSpace(inside)) == "}" {
		return nil
	}
	var data []byte
	if err := json.Unmarshal(text, &data); err != nil {
		return fault.Corrupt("a filter in JSON is a string in base64: %w", err)
	}
	if data == nil {
		return nil
	}
	return unmarshal(data)
}

// MarshalJSON returns the saved form as a string in base64, or null for the zero value.
func (f *Filter[T, F]) MarshalJSON() ([]byte, error) { return toJSON(f) }

// UnmarshalJSON is [Filter.UnmarshalBinary] of what MarshalJSON returns. Damaged text
// gets [ErrCorrupt]; null and {} change nothing.
func (f *Filter[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, f.UnmarshalBinary) }

// MarshalJSON is [Filter.MarshalJSON].
func (m *Mapped[T, F]) MarshalJSON() ([]byte, error) { return toJSON(m) }

// UnmarshalJSON is [Filter.UnmarshalJSON] on a zero Mapped, which then has its table on
// the heap. Any other cannot be changed, and gets [ErrInvalid].
func (m *Mapped[T, F]) UnmarshalJSON(data []byte) error {
	return fromJSON(data, func(data []byte) error {
		if m.checked().table.Hasher != nil {
			return fault.Invalid("a Mapped filter cannot be changed: unmarshal into a zero one, or into a Filter")
		}
		return m.filter.read(format.NewZeroCopyReader(data), new(config.Config))
	})
}

// MarshalJSON is [Filter.MarshalJSON].
func (c *Concurrent[T, F]) MarshalJSON() ([]byte, error) { return toJSON(c) }

// UnmarshalJSON is [Filter.UnmarshalJSON], by way of [Concurrent.UnmarshalBinary].
func (c *Concurrent[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, c.UnmarshalBinary) }

// MarshalJSON is [Filter.MarshalJSON].
func (g *Growing[T]) MarshalJSON() ([]byte, error) { return toJSON(g) }

// UnmarshalJSON is [Filter.UnmarshalJSON], by way of [Growing.UnmarshalBinary].
func (g *Growing[T]) UnmarshalJSON(data []byte) error { return fromJSON(data, g.UnmarshalBinary) }

// MarshalJSON is [Filter.MarshalJSON].
func (r *Rotating[T, F]) MarshalJSON() ([]byte, error) { return toJSON(r) }

// UnmarshalJSON is [Filter.UnmarshalJSON], by way of [Rotating.UnmarshalBinary].
func (r *Rotating[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, r.UnmarshalBinary) }

// MarshalJSON is [Filter.MarshalJSON].
func (e *Expiring[T, F]) MarshalJSON() ([]byte, error) { return toJSON(e) }

// UnmarshalJSON is [Filter.UnmarshalJSON], by way of [Expiring.UnmarshalBinary].
func (e *Expiring[T, F]) UnmarshalJSON(data []byte) error { return fromJSON(data, e.UnmarshalBinary) }
