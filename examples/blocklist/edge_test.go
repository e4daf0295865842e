package main

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"
)

func hosts(first, n int) (keys []string) {
	for i := range n {
		keys = append(keys, "host"+strconv.Itoa(first+i))
	}
	return keys
}

func ask(e *edge, key string) string {
	response := httptest.NewRecorder()
	e.handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/check?key="+key, nil))
	return response.Body.String()
}

func TestAnEdgeFollowsItsPublisher(t *testing.T) {
	p, requests := &publisher{capacity: 1000, rate: 1e-6}, make(chan string, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests <- r.URL.Path
		p.handler().ServeHTTP(w, r)
	}))
	defer server.Close()
	e := &edge{publisher: server.URL}
	var lookups sync.WaitGroup
	defer lookups.Wait()
	for _, step := range []struct {
		name     string
		versions [][]string
		requests []string
	}{
		{"the start", [][]string{hosts(0, 900)}, []string{"/filter"}},
		{"a change", [][]string{hosts(10, 900)}, []string{"/diff"}},
		{"no change", [][]string{hosts(10, 900)}, []string{"/diff"}},
		{"a missed change", [][]string{hosts(20, 900), hosts(30, 900)}, []string{"/diff", "/filter"}},
		{"growth beyond the capacity", [][]string{hosts(40, 1500)}, []string{"/diff"}},
	} {
		for _, keys := range step.versions {
			if err := p.update(keys); err != nil {
				t.Fatal(err)
			}
		}
		if err := e.refresh(t.Context()); err != nil {
			t.Fatal(err)
		}
		var got []string
		for len(requests) > 0 {
			got = append(got, <-requests)
		}
		if !slices.Equal(got, step.requests) || !e.current.Load().Equal(p.latest.Load().list) {
			t.Errorf("after %s, it requested %v and has %v", step.name, got, e.current.Load())
		}
		lookups.Add(1)
		go func() { // These run beside the next step.
			defer lookups.Done()
			for _, key := range hosts(100, 200) {
				if ask(e, key) != "listed\n" {
					t.Errorf("%s is not listed", key)
				}
			}
		}()
	}
	server.Close()
	if err := e.refresh(t.Context()); err == nil || ask(e, "host39") != "clear\n" || ask(e, "host1539") != "listed\n" {
		t.Errorf("without its publisher it gave the error %v, or wrong answers", err)
	}
}
