package hashing_test

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/cuckoo/cuckoo/hashing"
)

func ExampleBy() {
	type user struct {
		Email  string
		Groups []string // a slice of strings has no encoding
	}
	byEmail := hashing.By(func(u user) string { return strings.ToLower(u.Email) }, hashing.XXH3[string](0))
	fmt.Println(byEmail.Hash(user{Email: "A@example.com"}) == byEmail.Hash(user{Email: "a@example.com", Groups: []string{"admin"}}))
	// Output: true
}

func ExampleFunc() {
	// A key that is a digest already need not be hashed again.
	type digest [32]byte
	h := hashing.Func("digest prefix", func(d digest) uint64 { return binary.LittleEndian.Uint64(d[:]) })
	fmt.Println(h.Err(), h.Hash(digest{1}) == h.Hash(digest{2}))
	// Output: <nil> false
}

func ExampleMapHash() {
	h := hashing.MapHash[*int]()
	a, b := new(int), new(int)
	fmt.Println(h.Hash(a) == h.Hash(b))
	// Output: false
}
