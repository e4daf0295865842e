//go:build !race && !purego

// Under purego the standard library's maphash uses reflection, and allocates.

package filter_test

import (
	"strconv"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

func TestMapHashAllocatesNothing(t *testing.T) {
	allocatesNothing(t, strconv.Itoa, filter.WithHasher(hashing.MapHash[string]()))
	hashedAllocatesNothing(t, newFilter[string, uint32](t, 100, filter.WithHasher(hashing.MapHash[string]())))
}
