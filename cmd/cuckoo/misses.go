package main

import (
	"bytes"
	"errors"

	"github.com/cuckoo/cuckoo/internal/keyhash"
)

var errOwnCase = errors.New("the filter has this key only in its own case, so it was made without -i; leave -i out, or build the filter with it")

// retryMisses looks up other forms of the keys that check did not find.
func (c *checker) retryMisses(b batch, found []bool, contains lookup) (err error) {
	hasher := keyhash.XXH3[[]byte](c.seed)
	// foundAs returns the indexes of the missed keys whose other form is in the filter.
	foundAs := func(otherForm func(i int) (key []byte, differs bool)) (indexes []int) {
		var tried []int
		var hashes []uint64
		for i := range b.keys {
			if found[i] {
				continue
			}
			if key, differs := otherForm(i); differs {
				tried, hashes = append(tried, i), append(hashes, hasher.Hash(key))
			}
		}
		if len(hashes) == 0 || err != nil {
			return nil
		}
		var again []bool
		again, err = contains(nil, hashes)
		for i, isFound := range again {
			if isFound {
				indexes = append(indexes, tried[i])
			}
		}
		return indexes
	}
	warnIfFoundAs := func(warning error, otherForm func(i int) ([]byte, bool)) {
		if c.warned[warning.Error()] {
			return
		}
		if indexes := foundAs(otherForm); len(indexes) > 0 {
			c.warn(b.errorAt(indexes[0], warning))
		}
	}

	// A filter that does not record UnquotedField may have either form of a record with one field.
	if b.oneColumn && !c.labeler.UnquotedField {
		for _, i := range foundAs(func(i int) ([]byte, bool) { return new(picker).unquoteKey(b.keys[i]) }) {
			found[i] = true
		}
	}
	warnIfFoundAs(errOuterSpace, func(i int) ([]byte, bool) {
		trimmed := bytes.TrimSpace(b.keys[i])
		return trimmed, len(trimmed) < len(b.keys[i])
	})
	if c.ignoreCase && !c.labeler.IgnoreCase {
		warnIfFoundAs(errOwnCase, func(i int) ([]byte, bool) { return b.unfolded[i], !bytes.Equal(b.unfolded[i], b.keys[i]) })
	}
	return err
}
