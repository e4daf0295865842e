package redisclient

import (
	"reflect"
	"sync"

	"github.com/redis/go-redis/v9"
)

// This file reads unexported fields, to answer the two questions that go-redis's API cannot. It
// checks each field's type first, and gives no answer if it finds anything unexpected.

// clientInField returns the client that a wrapper embeds, or else the only one in its other fields.
// It returns nil if there is no such client. A named field may serve some other purpose, or be replaced
// later, so that client is not certain.
func clientInField(wrapper redis.UniversalClient) (only redis.UniversalClient, certain bool) {
	v := reflect.Indirect(reflect.ValueOf(wrapper))
	// Of go-redis's own types, only an AutoPipeliner is known to forward to the client that it holds.
	autoPipeliner := reflect.TypeFor[redis.AutoPipeliner]()
	if v.Kind() != reflect.Struct || v.Type().PkgPath() == autoPipeliner.PkgPath() && v.Type() != autoPipeliner {
		return nil, false
	}
	if !v.CanAddr() {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	found := 0
	for i := range v.NumField() {
		// Fields that cannot hold a client are not read, since other goroutines may be writing them.
		field := v.Type().Field(i)
		if _, ok := field.Type.MethodByName("Pipeline"); !ok {
			continue
		}
		if client, _ := pointerTo(v.Field(i)).Elem().Interface().(redis.UniversalClient); !isNil(client) {
			if field.Anonymous {
				return client, true
			}
			only = client
			found++
		}
	}
	if found > 1 {
		return nil, false
	}
	return only, found == 1 && v.Type() == autoPipeliner
}

// countRingNodes returns how many nodes a Ring has, up or down. The Ring's methods list only those
// that are up, and its options are out of date once SetAddrs has been called. The type parameter
// lets tests pass Rings with other fields.
func countRingNodes[Ring any](ring *Ring) (n int, ok bool) {
	sharding := structField(reflect.ValueOf(ring), "sharding")
	mu := structField(sharding, "mu")
	if !mu.IsValid() || mu.Type() != reflect.TypeFor[sync.RWMutex]() {
		return 0, false
	}
	lock := pointerTo(mu).Interface().(*sync.RWMutex)
	lock.RLock()
	defer lock.RUnlock()
	shards := structField(sharding, "shards")
	if shards.Kind() == reflect.Pointer && shards.IsNil() { // The Ring is closed.
		return 0, true
	}
	if list := structField(shards, "list"); list.Kind() == reflect.Slice {
		return list.Len(), true
	}
	return 0, false
}

// structField returns a field of the struct that v is or points to, or else the zero Value.
func structField(v reflect.Value, name string) reflect.Value {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return reflect.Value{}
	}
	return v.FieldByName(name)
}

// pointerTo returns a pointer through which a field can be read even if it is unexported.
func pointerTo(field reflect.Value) reflect.Value {
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer())
}
