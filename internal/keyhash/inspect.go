package keyhash

import (
	"cmp"
	stdencoding "encoding"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"
)

type stepKind uint8

// The encoder compares kinds by their order: numbers come first, and the standard library's
// types last.
const (
	stepInteger stepKind = iota // or a boolean
	stepFloat
	stepBytes  // an array of integers whose memory is its encoding
	stepText   // a string or a []byte
	stepCustom // a value that marshals itself, other than the four below
	stepAddr
	stepAddrPort
	stepPrefix
	stepTime
)

// A step encodes one value in a key.
type step struct {
	kind       stepKind
	signExtend bool         // the value is a signed integer that is narrower than its encoding
	offset     int          // from the start of the key
	size       int          // in memory
	width      int          // bytes that a number takes in the encoding, which is also its alignment
	typ        reflect.Type // of a stepCustom
}

// isRawMemory reports whether the value's bytes in memory are its encoding.
func (st *step) isRawMemory() bool {
	return st.kind == stepBytes || st.kind == stepInteger && st.size == st.width && (st.width == 1 || !cpu.IsBigEndian)
}

// unhashable names the part of a key that has no encoding.
type unhashable struct {
	path string
	typ  reflect.Type
}

// encodings caches the encoding of each reflect.Type, so that hashers share its steps.
var encodings sync.Map

// inspect works out how to encode keys of type t.
func inspect(t reflect.Type) (encoding, error) {
	if e, ok := encodings.Load(t); ok {
		return e.(encoding), nil
	}
	e, bad := encodingOf(t, true)
	if bad != nil {
		culprit := "it"
		if bad.path != "" {
			culprit = "its field " + strings.TrimPrefix(bad.path, ".")
		}
		return e, fmt.Errorf("cannot hash keys of type %v: %s has type %v, and %s values have no portable encoding; "+
			"pick the parts to hash with hashing.By, supply a hash with hashing.Func, implement encoding.BinaryAppender, "+
			"or use hashing.MapHash for comparable keys that stay in one process", t, culprit, bad.typ, bad.typ.Kind())
	}
	encodings.Store(t, e)
	return e, nil
}

// encodingOf prefers a type's structure, then its own marshaling method, and then its
// structure with the methods of its parts. A type that marshals itself thus keeps its
// hashes when its private fields are rearranged.
func encodingOf(t reflect.Type, useMethods bool) (encoding, *unhashable) {
	e, bad := structuralEncoding(t, false)
	if bad == nil || !useMethods {
		return e, bad
	}
	// A method promoted from an embedded field would leave out the other fields.
	if !canMarshal(t) || embedsMarshaler(t) {
		e, bad = structuralEncoding(t, true)
	}
	if bad != nil && canMarshal(t) {
		return encoding{[]step{{kind: cmp.Or(standardSteps[t], stepCustom), typ: t}}, marshalName(t), omitted(t)}, nil
	}
	return e, bad
}

func structuralEncoding(t reflect.Type, useMethods bool) (encoding, *unhashable) {
	s, name := step{size: int(t.Size()), width: int(t.Size())}, t.Kind().String()
	switch kind := t.Kind(); {
	case kind == reflect.Int:
		s.signExtend, s.width, name = s.size < 8, 8, "int64"
	case kind == reflect.Uint || kind == reflect.Uintptr:
		s.width, name = 8, "uint64"
	case kind == reflect.Bool || isInteger(t):
	case kind == reflect.Float32 || kind == reflect.Float64:
		s.kind = stepFloat
	case isText(t):
		s.kind, name = stepText, "string"
	case kind == reflect.Array:
		return arrayEncoding(t, useMethods)
	case kind == reflect.Struct:
		return structEncoding(t, useMethods)
	default:
		return encoding{}, &unhashable{typ: t}
	}
	return encoding{steps: []step{s}, name: name}, nil
}

func arrayEncoding(t reflect.Type, useMethods bool) (encoding, *unhashable) {
	elem, bad := encodingOf(t.Elem(), useMethods)
	if bad != nil {
		return encoding{}, &unhashable{"[i]" + bad.path, bad.typ}
	}
	e, size := encoding{name: fmt.Sprintf("[%d]%s", t.Len(), elem.name), omits: elem.omits.within("[i]")}, int(t.Elem().Size())
	if len(elem.steps) == 1 && elem.steps[0].size == size && elem.steps[0].isRawMemory() {
		e.steps = []step{{kind: stepBytes, size: int(t.Size()), width: elem.steps[0].width}}
		return e, nil
	}
	for i := range t.Len() {
		e.appendSteps(elem.steps, i*size)
	}
	return e, nil
}

func structEncoding(t reflect.Type, useMethods bool) (e encoding, _ *unhashable) {
	var names []string
	for i := range t.NumField() {
		field := t.Field(i)
		if field.Name == "_" {
			continue
		}
		part, bad := encodingOf(field.Type, useMethods)
		if bad != nil {
			return e, &unhashable{"." + field.Name + bad.path, bad.typ}
		}
		names, e.omits = append(names, part.name), cmp.Or(e.omits, part.omits.within("."+field.Name))
		if field.Type.Size() > 0 {
			e.appendSteps(part.steps, int(field.Offset))
		}
	}
	e.name = "{" + strings.Join(names, ",") + "}"
	return e, nil
}

// appendSteps adds the steps of a field or an element that lies at offset.
func (e *encoding) appendSteps(steps []step, offset int) {
	for _, s := range steps {
		s.offset += offset
		e.steps = append(e.steps, s)
	}
}

func isText(t reflect.Type) bool {
	return t.Kind() == reflect.String || t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

func isInteger(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }

func isSigned(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Int64 }

func canMarshal(t reflect.Type) bool {
	if t.Kind() != reflect.Pointer {
		t = reflect.PointerTo(t)
	}
	return t.Implements(reflect.TypeFor[stdencoding.BinaryAppender]()) ||
		t.Implements(reflect.TypeFor[stdencoding.BinaryMarshaler]())
}

func embedsMarshaler(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	for i := range t.NumField() {
		if field := t.Field(i); field.Anonymous && canMarshal(field.Type) {
			return true
		}
	}
	return false
}

// marshalName leaves out the name of a user's type, so that renaming or moving
// it does not make saved filters unreadable. The standard library's names are stable.
func marshalName(t reflect.Type) string {
	switch t = pointee(t); t.PkgPath() {
	case "net/netip", "net/url", "time":
		return t.String()
	}
	return "binary"
}
