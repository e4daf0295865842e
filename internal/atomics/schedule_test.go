//go:build interleave

package atomics

import (
	"errors"
	"fmt"
	"testing"
)

func TestALostUpdateIsFoundUnlessAMutexPreventsIt(t *testing.T) {
	for _, locked := range []bool{false, true} {
		_, err := ExploreThreads(1000, func() ([]func(), func() error) {
			var n Uint64
			var mu Mutex
			increment := func() {
				if locked {
					mu.Lock()
					defer mu.Unlock()
				}
				n.Store(n.Load() + 1)
			}
			return []func(){increment, increment, increment}, func() error {
				if n.Load() != 3 {
					return fmt.Errorf("the count is %d", n.Load())
				}
				return nil
			}
		})
		if (err == nil) != locked {
			t.Errorf("with a mutex: %t; error: %v", locked, err)
		}
	}
}

func TestADeadlockIsFound(t *testing.T) {
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, errDeadlock) {
			t.Errorf("got %v", err)
		}
	}()
	_, _ = ExploreThreads(1000, func() ([]func(), func() error) {
		var a, b Mutex
		both := func(first, second *Mutex) func() {
			return func() { first.Lock(); defer first.Unlock(); second.Lock(); defer second.Unlock() }
		}
		return []func(){both(&a, &b), both(&b, &a)}, func() error { return nil }
	})
}
