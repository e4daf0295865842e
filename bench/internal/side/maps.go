package side

import "unsafe"

// MapOfIntegers is a Go map, sized in advance.
func MapOfIntegers() Side[uint64] {
	return Side[uint64]{"map", func(slots int) Set[uint64] {
		m := make(map[uint64]struct{}, Keys(slots))
		return Set[uint64]{
			Reset: func() { clear(m) },
			Insert: func(keys []uint64) int {
				for _, key := range keys {
					m[key] = struct{}{}
				}
				return len(keys)
			},
			Lookup: func(keys []uint64) int {
				var hits Hits
				for _, key := range keys {
					_, ok := m[key]
					hits.If(ok)
				}
				return hits.Len()
			},
			Delete: func(keys []uint64) int {
				before := len(m)
				for _, key := range keys {
					delete(m, key)
				}
				return before - len(m)
			},
		}
	}}
}

// MapOfWords is a Go map of strings, sized in advance. A map must keep its keys. They are
// copied into one buffer, so that the map is not charged for an allocation per key.
func MapOfWords() Side[[]byte] {
	const bytesPerWord = 8 // a little above the mean
	return Side[[]byte]{"map", func(slots int) Set[[]byte] {
		m, buffer := make(map[string]struct{}, Keys(slots)), make([]byte, 0, bytesPerWord*Keys(slots))
		return Set[[]byte]{
			Reset: func() { clear(m); buffer = buffer[:0] },
			Insert: func(keys [][]byte) int {
				for _, key := range keys {
					buffer = append(buffer, key...)
					m[unsafe.String(&buffer[len(buffer)-len(key)], len(key))] = struct{}{}
				}
				return len(keys)
			},
			Lookup: func(keys [][]byte) int {
				var hits Hits
				for _, key := range keys {
					_, ok := m[string(key)]
					hits.If(ok)
				}
				return hits.Len()
			},
			Delete: func(keys [][]byte) int {
				before := len(m)
				for _, key := range keys {
					delete(m, string(key))
				}
				return before - len(m)
			},
		}
	}}
}
