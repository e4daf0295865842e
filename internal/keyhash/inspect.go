package keyhash

import (
	"cmp"
	stdencoding "encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

type stepKind uint8

const (
	stepInteger stepKind = iota // or a boolean
	stepFloat
	stepText
	stepMarshal
	stepGroup // the fields of a struct

	// In a plan, these stand for stepMarshal.
	stepAddr
	stepAddrPort
	stepPrefix
	stepTime
)

// A step encodes count values that lie one after another in a key.
type step struct {
	kind   stepKind
	offset int // from the start of the enclosing group
	count  int
	size   int // of one value in memory
	width  int // of one number in the encoding
	signed bool
	typ    reflect.Type // stepMarshal
	fields []step       // stepGroup

	name  string    // the same for all types that are encoded alike
	omits *omission // the first field beneath that the encoding leaves out
}

// unhashable names the part of a key that has no encoding.
type unhashable struct {
	path string
	typ  reflect.Type
}

// inspect works out how to encode a t.
func inspect(t reflect.Type) (*encoding, error) {
	root, bad := stepFor(t, true)
	if bad != nil {
		culprit := "it"
		if bad.path != "" {
			culprit = "its field " + strings.TrimPrefix(bad.path, ".")
		}
		return nil, fmt.Errorf("cannot hash keys of type %v: %s has type %v, and %s values have no portable encoding; "+
			"pick the parts to hash with hashing.By, supply a hash with hashing.Func, implement encoding.BinaryAppender, "+
			"or use hashing.MapHash for comparable keys that stay in one process", t, culprit, bad.typ, bad.typ.Kind())
	}
	return &encoding{root: root, name: root.name, marshals: root.marshals(), lossy: root.omits.explain(t), flat: flatten(&root)}, nil
}

// stepFor prefers a type's structure, then its own marshaling method, then its
// structure with the methods of its parts. A type that marshals itself thus
// hashes alike however its private fields are rearranged.
func stepFor(t reflect.Type, methods bool) (step, *unhashable) {
	s, bad := structure(t, false)
	if bad == nil || !methods {
		return s, bad
	}
	// A method promoted from an embedded field would leave out the other fields.
	if !canMarshal(t) || embedsMarshaler(t) {
		s, bad = structure(t, true)
	}
	if bad != nil && canMarshal(t) {
		return step{kind: stepMarshal, count: 1, size: int(t.Size()), typ: t, name: marshalName(t), omits: omitted(t)}, nil
	}
	return s, bad
}

func structure(t reflect.Type, methods bool) (step, *unhashable) {
	s := step{count: 1, size: int(t.Size()), width: int(t.Size()), name: t.Kind().String()}
	switch kind := t.Kind(); {
	case kind == reflect.Bool:
	case kind == reflect.Int:
		s.signed, s.width, s.name = true, 8, "int64"
	case kind == reflect.Uint || kind == reflect.Uintptr:
		s.width, s.name = 8, "uint64"
	case isInteger(t):
		s.signed = isSigned(t)
	case kind == reflect.Float32 || kind == reflect.Float64:
		s.kind = stepFloat
	case isText(t):
		s.kind, s.name = stepText, "string"
	case kind == reflect.Array:
		elem, bad := stepFor(t.Elem(), methods)
		if bad != nil {
			return s, &unhashable{"[i]" + bad.path, bad.typ}
		}
		elem.count, elem.omits = elem.count*t.Len(), elem.omits.within("[i]")
		elem.name = fmt.Sprintf("[%d]%s", t.Len(), elem.name)
		return elem, nil
	case kind == reflect.Struct:
		return group(t, methods)
	default:
		return s, &unhashable{typ: t}
	}
	return s, nil
}

func group(t reflect.Type, methods bool) (step, *unhashable) {
	s := step{kind: stepGroup, count: 1, size: int(t.Size())}
	var names []string
	for i := range t.NumField() {
		field := t.Field(i)
		if field.Name == "_" {
			continue
		}
		part, bad := stepFor(field.Type, methods)
		if bad != nil {
			return s, &unhashable{"." + field.Name + bad.path, bad.typ}
		}
		part.offset, s.omits = int(field.Offset), cmp.Or(s.omits, part.omits.within("."+field.Name))
		names = append(names, part.name)
		if field.Type.Size() > 0 {
			s.fields = append(s.fields, part)
		}
	}
	s.name = "{" + strings.Join(names, ",") + "}"
	return s, nil
}

func (st step) marshals() bool {
	return st.kind == stepMarshal || slices.ContainsFunc(st.fields, step.marshals)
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
// it does not strand saved filters. The standard library's names are stable.
func marshalName(t reflect.Type) string {
	switch t = pointee(t); t.PkgPath() {
	case "net/netip", "net/url", "time":
		return t.String()
	}
	return "binary"
}
