package hashing_test

import (
	"encoding/binary"
	"fmt"
	"net"
	"strings"
	"time"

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

// One instant can be many time.Time values, as it can be many keys of a map.
func ExampleBy_time() {
	here := time.Date(2026, 1, 2, 3, 4, 5, 0, time.FixedZone("", 0))
	plain := hashing.XXH3[time.Time](0)
	fmt.Println(here.Equal(here.UTC()), plain.Hash(here) == plain.Hash(here.UTC()))

	instant := hashing.By(time.Time.UTC, plain)
	fmt.Println(instant.Hash(here) == instant.Hash(here.UTC()))
	// Output:
	// true false
	// true
}

// An IPv4 address is a net.IP of 4 bytes or of 16.
func ExampleBy_ip() {
	ip := net.ParseIP("192.0.2.1")
	plain := hashing.XXH3[net.IP](0)
	fmt.Println(ip.Equal(ip.To4()), plain.Hash(ip) == plain.Hash(ip.To4()))

	address := hashing.By(net.IP.To16, plain)
	fmt.Println(address.Hash(ip) == address.Hash(ip.To4()))
	// Output:
	// true false
	// true
}
