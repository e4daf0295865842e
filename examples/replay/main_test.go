package main

import (
	"context"
	"errors"
	"expvar"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

func TestAnIDIsRefusedForTenMinutesAcrossRestarts(t *testing.T) {
	path, now := filepath.Join(t.TempDir(), "ids"), time.Now()
	for _, run := range []struct {
		after    time.Duration
		requests []string
		want     []int
	}{
		{0, []string{"a", "a", ""}, []int{202, 409, 400}},
		{10 * time.Minute, []string{"a", "b"}, []int{409, 202}},
		{2 * time.Minute, []string{"a", "b"}, []int{202, 409}},
	} {
		now = now.Add(run.after)
		seen, err := resume(path, "secret", filter.WithClock(func() time.Time { return now }))
		if err != nil {
			t.Fatal(err)
		}
		listener, done := httptest.NewUnstartedServer(nil).Listener, make(chan error)
		ctx, stop := context.WithCancel(t.Context())
		go func() { done <- serve(ctx, listener, seen, path) }()
		for i, id := range run.requests {
			request := httptest.NewRequest(http.MethodPost, "http://"+listener.Addr().String(), nil)
			request.RequestURI = ""
			request.Header.Set("Request-Id", id)
			response, err := http.DefaultClient.Do(request)
			if err != nil || response.Body.Close() != nil || response.StatusCode != run.want[i] {
				t.Errorf("after %v, id %q got %v and %v", run.after, id, response, err)
			}
		}
		stop()
		if err := <-done; err != nil {
			t.Fatal(err)
		}
	}
	if _, err := resume(path, "another secret", nil); !errors.Is(err, filter.ErrIncompatible) {
		t.Errorf("another secret gave %v", err)
	}
}

func TestFiguresArePublished(t *testing.T) {
	seen, err := resume(filepath.Join(t.TempDir(), "ids"), "secret", nil)
	if err != nil || seen.Insert("a") != nil {
		t.Fatal(err)
	}
	if expvar.Get("seen") == nil { // an earlier -count may have
		publish(seen)
	}
	w := httptest.NewRecorder()
	routes(seen).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/debug/vars", nil))
	if !strings.Contains(w.Body.String(), `"seen": {"Len":1,"Cap":1000000,`) {
		t.Errorf("it publishes %s", w.Body)
	}
}

func TestASpikeIsServedAndSurvivesARestart(t *testing.T) {
	if testing.Short() || os.Getenv("CUCKOO_SKIP_SIMULATIONS") == "1" {
		t.Skip("it inserts millions of ids")
	}
	path := filepath.Join(t.TempDir(), "ids")
	seen, err := resume(path, "secret", nil)
	for id := 0; err == nil && id < 2*capacity; id++ {
		_, err = seen.InsertUnique(strconv.Itoa(id))
	}
	if err = errors.Join(err, seen.SaveFile(path)); err != nil {
		t.Fatal(err)
	}
	if seen, err = resume(path, "secret", nil); err != nil {
		t.Fatal(err)
	}
	for id, want := range map[string]int{"0": 409, strconv.Itoa(2*capacity - 1): 409, "new": 202} {
		w, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", nil)
		request.Header.Set("Request-Id", id)
		if routes(seen).ServeHTTP(w, request); w.Code != want {
			t.Errorf("id %s got %d", id, w.Code)
		}
	}
}
