package filter_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

func ExampleNew() {
	seen, err := filter.New[string, uint16](1000)
	if err != nil {
		log.Fatal(err)
	}
	if err := seen.Insert("wren"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(seen.Contains("wren"), seen.Contains("robin"))
	seen.Delete("wren")
	fmt.Println(seen.Contains("wren"))
	// Output:
	// true false
	// false
}

func ExampleFilter_Insert() {
	f, err := filter.New[string, uint16](1000)
	if err != nil {
		log.Fatal(err)
	}
	for err == nil {
		err = f.Insert("the same key")
	}
	fmt.Println(f.Count("the same key"), errors.Is(err, filter.ErrTooManyCopies))
	// Output: 8 true
}

func ExampleFilter_ContainsBatch() {
	f, err := filter.New[uint64, uint16](1000)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := f.InsertBatch([]uint64{2, 3, 5}); err != nil {
		log.Fatal(err)
	}
	found := make([]bool, 0, 4) // to be used again for each batch
	fmt.Println(f.ContainsBatch(found, []uint64{1, 2, 3, 4}))
	// Output: [false true true false]
}

func ExampleWithFalsePositiveRate() {
	_, err := filter.New[string, uint8](1_000_000, filter.WithFalsePositiveRate(0.001))
	fmt.Println(err)

	f, err := filter.New[string, uint16](1_000_000, filter.WithFalsePositiveRate(0.001), filter.WithSemiSorting())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f bits per key\n", 8*float64(f.Plan().Bytes)/float64(f.Cap()))
	// Output:
	// filter: invalid request: a false positive rate of 0.001 needs 13 bits, but uint8 has only 8: use uint16
	// 12.4 bits per key
}

func ExampleWithPairing() {
	for _, p := range []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}} {
		f, err := filter.New[string, uint8](1_100_000, filter.WithPairing(p))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.1f MB\n", p.Name(), float64(f.Plan().Bytes)/1e6)
	}
	// Output:
	// xor: 2.1 MB
	// addsub: 1.1 MB
}

func ExampleWithHasher() {
	type order struct {
		ID    string
		Items []string
	}
	byID := hashing.By(func(o order) string { return o.ID }, hashing.XXH3[string](0))
	f, err := filter.New[order, uint16](1000, filter.WithHasher(byID))
	if err != nil {
		log.Fatal(err)
	}
	if err := f.Insert(order{"A-17", []string{"seed"}}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Contains(order{ID: "A-17"}))
	// Output: true
}

func ExampleConstrain() {
	plan, err := filter.Constrain(filter.Constraints{Bytes: 1 << 20, FalsePositiveRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	f, err := filter.New[string, uint16](0, filter.WithPlan(plan))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d thousand keys, %d bits each\n", f.Cap()/1000, plan.FingerprintBits)
	// Output: 622 thousand keys, 13 bits each
}

func ExampleRead() {
	secret := filter.WithHasher(hashing.SipHash[string]([16]byte([]byte("from crypto/rand"))))
	f, err := filter.New[string, uint16](1000, secret)
	if err != nil {
		log.Fatal(err)
	}
	if err := f.Insert("wren"); err != nil {
		log.Fatal(err)
	}
	data, err := f.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	_, err = filter.Read[string, uint16](bytes.NewReader(data))
	fmt.Println(err)
	loaded, err := filter.Read[string, uint16](bytes.NewReader(data), secret)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.Contains("wren"))
	// Output:
	// filter: incompatible: the stored filter needs hasher SipHash: pass it with WithHasher
	// true
}

func ExampleMapFile() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "birds.cuckoo")
	f, err := filter.New[string, uint16](1000)
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(f.Insert("wren"), f.SaveFile(path)); err != nil {
		log.Fatal(err)
	}

	birds, err := filter.MapFile[string, uint16](path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(birds.Contains("wren"), birds.Contains("robin"))
	if err := errors.Join(birds.Close(), os.RemoveAll(folder)); err != nil {
		log.Fatal(err)
	}
	// Output: true false
}

func ExampleNewConcurrent() {
	seen, err := filter.NewConcurrent[string, uint16](1000)
	if err != nil {
		log.Fatal(err)
	}
	var wg sync.WaitGroup
	for range 8 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			if added, err := seen.InsertUnique("request 41"); err != nil {
				log.Print(err)
			} else if added {
				fmt.Println("handled once")
			}
		}()
	}
	wg.Wait()
	// Output: handled once
}

func ExampleNewGrowing() {
	seen, err := filter.NewGrowing[int](1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	for key := range 50_000 {
		if err := seen.Insert(key); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(seen.Len(), seen.Contains(0), seen.FalsePositiveRate() <= 0.001)
	// Output: 50000 true true
}

func ExampleNewRotating() {
	recent, err := filter.NewRotating[int, uint16](300)
	if err != nil {
		log.Fatal(err)
	}
	for key := range 1000 {
		recent.Insert(key)
	}
	fmt.Println(recent.Contains(700), recent.Contains(599))
	// Output: true false
}

func ExampleWithGenerations() {
	recent, err := filter.NewRotating[string, uint16](1000, filter.WithGenerations(3))
	if err != nil {
		log.Fatal(err)
	}
	recent.Insert("wren")
	for range 3 {
		recent.Rotate()
		fmt.Println(recent.Contains("wren"))
	}
	// Output:
	// true
	// true
	// false
}

func ExampleNewExpiring() {
	alerts, err := filter.NewExpiring[string, uint32](10_000, time.Hour, filter.WithFalsePositiveRate(1e-6))
	if err != nil {
		log.Fatal(err)
	}
	for _, alert := range []string{"disk full", "disk full", "fan stopped"} {
		// If the filter is full, better an alert too many.
		if added, err := alerts.InsertUnique(alert); added || err != nil {
			fmt.Println(alert)
		}
	}
	// Output:
	// disk full
	// fan stopped
}

func ExampleWithClock() {
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	recent, err := filter.NewExpiring[string, uint16](1000, time.Hour, filter.WithClock(func() time.Time { return now }))
	if err != nil {
		log.Fatal(err)
	}
	if err := recent.Insert("wren"); err != nil {
		log.Fatal(err)
	}
	for _, wait := range []time.Duration{time.Hour, time.Hour / 8} {
		now = now.Add(wait)
		fmt.Println(now.Format(time.Kitchen), recent.Contains("wren"))
	}
	// Output:
	// 1:00PM true
	// 1:07PM false
}

func ExampleBuild() {
	words := strings.FieldsSeq("wren robin wren finch")
	birds, err := filter.Build[string, uint16](words, filter.WithFalsePositiveRate(0.001))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(birds.Len(), birds.Contains("finch"), birds.Contains("heron"))
	// Output: 3 true false
}

func ExampleWithAutoResize() {
	const estimate = 1000
	seen, err := filter.New[int, uint16](estimate, filter.WithFalsePositiveRate(0.001), filter.WithAutoResize())
	if err != nil {
		log.Fatal(err)
	}
	for key := range 3 * estimate {
		if err := seen.Insert(key); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(seen.Len(), seen.Contains(0), seen.Contains(2999))
	// Output: 3000 true true
}

// Two full filters can be united once the receiver has room for both.
func ExampleFilter_Resize() {
	var halves [2]*filter.Filter[int, uint16]
	for i := range halves {
		f, err := filter.New[int, uint16](1000)
		if err != nil {
			log.Fatal(err)
		}
		for key := range 1000 {
			if err := f.Insert(1000*i + key); err != nil {
				log.Fatal(err)
			}
		}
		halves[i] = f
	}
	all, other := halves[0], halves[1]
	if err := all.Resize(all.Len() + other.Len()); err != nil {
		log.Fatal(err)
	}
	if err := all.Merge(other); err != nil {
		log.Fatal(err)
	}
	fmt.Println(all.Len(), all.Contains(1999))
	// Output: 2000 true
}
