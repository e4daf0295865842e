package filter_test

import (
	"bytes"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

func TestASnapshotHasTheKeysAndIsIndependent(t *testing.T) {
	c, err := filter.NewConcurrent[int, uint16](1000)
	must(t, err)
	fill(t, c, span(0, 500))
	snapshot := c.Snapshot()
	if !bytes.Equal(marshal(t, snapshot), marshal(t, c)) {
		t.Errorf("the snapshot of %v is %v", c, snapshot)
	}
	c.DeleteBatch(span(0, 500))
	wantAll(t, snapshot, span(0, 500))
}

// The pairing starts a Reset in the middle of a Resize, and gives it time to finish if it can.
func TestResetDoesNotUndoAResize(t *testing.T) {
	for _, k := range resizableKinds[1:] {
		var duringResize atomic.Pointer[func()]
		f := k.filled(t, 4000, 1900, filter.WithPairing(watched{called: func() {
			if do := duringResize.Swap(nil); do != nil {
				(*do)()
			}
		}}))
		reset := make(chan struct{})
		startReset := func() {
			go func() {
				f.Reset()
				close(reset)
			}()
			select {
			case <-reset:
			case <-time.After(100 * time.Millisecond):
			}
		}
		duringResize.Store(&startReset)
		must(t, f.Resize(2000))
		if <-reset; f.Cap() != 2000 || f.Len() != 0 {
			t.Errorf("%s has %v", k.name, f)
		}
	}
}

func TestInsertSeqStopsAtTheFirstFailure(t *testing.T) {
	forEachResizableKind(t, func(t *testing.T, k resizableKind) {
		f, keys, yielded := k.filled(t, 100, 0), words(0, 1000), 0
		n, err := f.InsertSeq(func(yield func(string) bool) {
			for more := true; more && yielded < len(keys); yielded++ {
				more = yield(keys[yielded])
			}
		})
		if wantError(t, err, filter.ErrFull); n < 100 || yielded != n+1 || f.Len() != n {
			t.Errorf("it stored %d of the %d keys read, and has %v", n, yielded, f)
		}
		wantAll(t, f, keys[:n])
	})
}

func TestResetEmptiesEveryKind(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		f, _ := k.sample(t)
		empty, err := k.make()
		must(t, err)
		if f.Reset(); f.Stats() != empty.Stats() || slices.Contains(f.ContainsBatch(nil, sampleKeys[:10]), true) {
			t.Errorf("it has %v, and a new one %v", f, empty)
		}
	})
}

// An editor shows the same comments as go doc.
func TestEveryMethodHasACommentInGoDoc(t *testing.T) {
	if testing.Short() {
		t.Skip("runs go doc")
	}
	out, err := exec.CommandContext(t.Context(), "go", "doc", "-all", ".").Output()
	must(t, err)
	for _, k := range kinds {
		kind := reflect.TypeOf(k.zero())
		for i := range kind.NumMethod() {
			name := kind.Method(i).Name
			if !regexp.MustCompile(`(?m)^func \(\w* ?\*` + k.name + `\b.*\) ` + name + `\(.*\n +` + name + ` `).Match(out) {
				t.Errorf("%s.%s has no comment", k.name, name)
			}
		}
	}
}
