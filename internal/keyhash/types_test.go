package keyhash

import (
	stdencoding "encoding"
	"encoding/binary"
	"fmt"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// Reflection cannot give a type methods, so those that embed or marshal are listed.
type (
	// appender and marshaler have one method each, and no encoding without it.
	appender  struct{ N *uint64 }
	marshaler struct{ N *uint64 }

	event struct {
		time.Time
		ID string
	}
	tagged struct {
		time.Time
		Tags []string
	}
	shadowed struct { // the embedded AppendBinary wins over its own MarshalBinary
		time.Time
		Tags []string
	}
	ownAppend struct {
		time.Time
		Tags []string
	}
	ownOnPointer struct {
		marshaler
		Tags []string
	}
	generic[V any] struct {
		time.Time
		Tags []V
	}
	genericPromoted[V any] struct {
		appender
		Extra V
	}
	wrapper struct {
		_ int
		time.Time
		Nothing struct{}
	}
	viaPointer struct {
		*url.URL
		ID int
	}
	viaInterface struct {
		stdencoding.BinaryMarshaler
		ID int
	}
	deep      struct{ event }
	deepOwn   struct{ ownAppend }
	shallower struct {
		deepOwn
		appender
	}
)

func (a appender) AppendBinary(b []byte) ([]byte, error) { return binary.AppendUvarint(b, *a.N), nil }
func (m *marshaler) MarshalBinary() ([]byte, error)      { return binary.AppendUvarint(nil, *m.N), nil }
func (k shadowed) MarshalBinary() ([]byte, error)        { return fmt.Append(nil, k.Time, k.Tags), nil }
func (k ownAppend) AppendBinary(b []byte) ([]byte, error) {
	return fmt.Append(b, k.Time, k.Tags), nil
}
func (k *ownOnPointer) MarshalBinary() ([]byte, error) { return fmt.Append(nil, *k.N, k.Tags), nil }
func (k generic[V]) AppendBinary(b []byte) ([]byte, error) {
	return fmt.Append(b, k.Time, k.Tags), nil
}

func typesOf(values ...any) (types []reflect.Type) {
	for _, v := range values {
		types = append(types, reflect.TypeOf(v))
	}
	return types
}

var (
	sound = typesOf(false, int8(0), uint16(0), int32(0), 0, uint64(0), float32(0), 0.0, "", []byte{},
		time.Time{}, &time.Time{}, netip.Addr{}, url.URL{}, &url.URL{}, appender{}, &appender{}, marshaler{}, &marshaler{},
		event{}, ownAppend{}, &ownAppend{}, ownOnPointer{}, &ownOnPointer{}, generic[int]{}, &generic[string]{}, genericPromoted[int]{},
		wrapper{}, &wrapper{}, viaPointer{}, deep{}, deepOwn{}, &deepOwn{}, shallower{})

	// partial has the field that each type's method leaves out.
	partial = map[string][]reflect.Type{
		"ID":       typesOf(&event{}, &viaPointer{}, viaInterface{}, &viaInterface{}),
		"Tags":     typesOf(tagged{}, &tagged{}, shadowed{}, &shadowed{}),
		"Extra":    typesOf(&genericPromoted[int]{}, genericPromoted[*int]{}),
		"event.ID": typesOf(&deep{}),
		"deepOwn":  typesOf(&shallower{}),
		"A[i].ID":  typesOf(struct{ A [2]*event }{}),
	}
)

func TestOnlyTypesThatAreHashedInPartAreRefused(t *testing.T) {
	for _, typ := range sound {
		if enc, err := inspect(typ); err != nil || enc.omits.explain(typ) != nil {
			t.Errorf("%v is refused: %v, %+v", typ, err, enc)
		}
	}
	for field, types := range partial {
		for _, typ := range types {
			if enc, err := inspect(typ); err != nil || enc.omits.explain(typ) == nil || !strings.Contains(enc.omits.explain(typ).Error(), "the field "+field+",") {
				t.Errorf("%v: want the field %s named, got %v, %+v", typ, field, err, enc)
			}
		}
	}
}

func drawType(t *rapid.T, depth int) reflect.Type {
	switch draw := rapid.IntRange(0, 11).Draw(t, "type"); {
	case depth > 0 && draw < 5:
		fields := make([]reflect.StructField, rapid.IntRange(1, 4).Draw(t, "fields"))
		for i := range fields {
			fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: drawType(t, depth-1)}
		}
		return reflect.StructOf(fields)
	case depth > 0 && draw == 5:
		return reflect.ArrayOf(rapid.IntRange(0, 3).Draw(t, "length"), drawType(t, depth-1))
	case depth > 0 && draw == 6:
		return reflect.PointerTo(drawType(t, depth-1))
	case draw == 7:
		field := rapid.SampledFrom([]string{"ID", "Tags", "Extra", "event.ID", "deepOwn"}).Draw(t, "field")
		return rapid.SampledFrom(partial[field]).Draw(t, "partial")
	default:
		return rapid.SampledFrom(sound).Draw(t, "sound")
	}
}

// fill gives each leaf of v a value that depends on next.
func fill(v reflect.Value, next func() int) {
	v = settable(v)
	switch p := v.Addr().Interface().(type) {
	case *time.Time:
		*p = time.Unix(int64(next()), 0).UTC()
	case *netip.Addr:
		*p = netip.AddrFrom4([4]byte{3: byte(next())})
	case *url.URL:
		p.Host = fmt.Sprint("host", next())
	case *stdencoding.BinaryMarshaler:
		*p = time.Unix(int64(next()), 0).UTC()
	default:
		fillByKind(v, next)
	}
}

func fillByKind(v reflect.Value, next func() int) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(next()%2 == 1)
	case reflect.String:
		v.SetString(fmt.Sprint(next()))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), next)
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), next)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).Name != "_" {
				fill(v.Field(i), next)
			}
		}
	default:
		v.Set(reflect.ValueOf(next()).Convert(v.Type()))
	}
}

func TestATypeIsRefusedOrEveryFieldCounts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			typ, base := drawType(t, 3), rapid.IntRange(0, 100).Draw(t, "value")
			enc, err := inspect(typ)
			if err != nil || enc.omits.explain(typ) != nil {
				continue
			}
			hash := func(changed int) (sum uint64, leaves int) {
				key := reflect.New(typ)
				fill(key.Elem(), func() int {
					if leaves++; leaves == changed {
						return base + 1
					}
					return base
				})
				at := address{key.UnsafePointer()}
				return enc.hashPooled(at, at, &digest{}), leaves
			}
			same, leaves := hash(0)
			if again, _ := hash(0); again != same {
				t.Fatalf("%v: equal keys hash differently", typ)
			}
			for leaf := 1; leaf <= leaves; leaf++ {
				if other, _ := hash(leaf); other == same {
					t.Fatalf("%v: leaf %d of %d does not change the hash", typ, leaf, leaves)
				}
			}
		}
	})
}
