package filter

import (
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A Hashed is a key together with its hash. It lets you look up a key in many filters while hashing
// it only once. It refers to the key, so do not change the key's bytes while the Hashed is in use.
type Hashed[T hashing.Hashable] struct {
	key    T
	hash   uint64
	hasher *keyhash.Hasher[T]
}

func hashed[T any](h *keyhash.Hasher[T], key T) Hashed[T] {
	if h == nil {
		return Hashed[T]{key: key}
	}
	return Hashed[T]{key, h.Hash(key), h}
}

// Hash hashes key once, so that [Filter.ContainsHashed] can look it up in this filter or in any
// other.
func (f *Filter[T, F]) Hash(key T) Hashed[T] { return hashed(f.table.Hasher, key) }

// ContainsHashed reports whether the key that was given to Hash may be in the filter, exactly as
// [Filter.Contains] would. It hashes the key again only if h came from a filter with another
// hasher. Hashers from two calls of [hashing.By] or [hashing.Func] always count as different.
func (f *Filter[T, F]) ContainsHashed(h Hashed[T]) bool {
	if !f.table.Hasher.Same(h.hasher) {
		return f.Contains(h.key)
	}
	return f.table.InlineContainsHash()(h.hash)
}

// Hash hashes key once, so that ContainsHashed can look it up in this filter or in any other.
func (m *Mapped[T, F]) Hash(key T) Hashed[T] { return m.checked().Hash(key) }

// ContainsHashed reports whether the key that was given to Hash may be in the filter, exactly
// as Contains would. It hashes the key again only if h came from a filter with another hasher.
func (m *Mapped[T, F]) ContainsHashed(h Hashed[T]) (found bool) {
	m.mapping.Read(func() { found = m.filter.ContainsHashed(h) })
	return found
}

// Hash hashes key once, so that ContainsHashed can look it up in this filter or in any other.
func (c *Concurrent[T, F]) Hash(key T) Hashed[T] {
	return hashed(c.state.Load().pipeline().Hasher, key)
}

// ContainsHashed reports whether the key that was given to Hash may be in the filter, exactly
// as Contains would. It hashes the key again only if h came from a filter with another hasher.
func (c *Concurrent[T, F]) ContainsHashed(h Hashed[T]) bool {
	if s := c.state.Load(); s != nil && s.hasher.Same(h.hasher) {
		return s.table.Contains(s.locator.Locate(h.hash))
	}
	return c.Contains(h.key)
}
