package filter

import "iter"

// These give the batch methods their meaning, in terms of a method for one key.

func insertEach[T any](keys []T, insert func(T) error) (n int, err error) {
	for n, key := range keys {
		if err := insert(key); err != nil {
			return n, err
		}
	}
	return len(keys), nil
}

func insertSeq[T any](keys iter.Seq[T], insert func(T) error) (n int, err error) {
	if keys == nil {
		return 0, nil
	}
	for key := range keys {
		if err := insert(key); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}

func insertUniqueEach[T any](dst []bool, keys []T, insertUnique func(T) (bool, error)) ([]bool, error) {
	for _, key := range keys {
		added, err := insertUnique(key)
		if err != nil {
			return dst, err
		}
		dst = append(dst, added)
	}
	return dst, nil
}

func containsEach[T any](dst []bool, keys []T, contains func(T) bool) []bool {
	for _, key := range keys {
		dst = append(dst, contains(key))
	}
	return dst
}

func deleteEach[T any](keys []T, remove func(T) bool) (n int) {
	for _, key := range keys {
		if remove(key) {
			n++
		}
	}
	return n
}
