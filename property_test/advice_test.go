package property_test

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/pairing"
)

// A request is the arguments of a constructor. A zero field is left out.
type request struct {
	Kind                                     string
	TypeBits, Capacity, Bits, Slots, Buckets int
	Bytes                                    int // for Constrain, or else for WithMaxBytes
	Rate                                     float64
	Plan                                     filter.Plan
	Pairing                                  pairing.Pairing
}

func (r request) send() error {
	return map[int]func(request) error{8: sendAs[uint8], 16: sendAs[uint16], 32: sendAs[uint32]}[r.TypeBits](r)
}

func sendAs[F fingerprint.Fingerprint](r request) (err error) {
	opts := []filter.Option{filter.WithPairing(r.Pairing)}
	add := func(given bool, opt filter.Option) {
		if given {
			opts = append(opts, opt)
		}
	}
	add(r.Bits != 0, filter.WithFingerprintBits(r.Bits))
	add(r.Slots != 0, filter.WithBucketSize(r.Slots))
	add(r.Buckets != 0, filter.WithBuckets(r.Buckets))
	add(r.Plan != filter.Plan{}, filter.WithPlan(r.Plan))
	add(r.Rate != 0 && r.Kind != "Growing" && r.Kind != "Constrain", filter.WithFalsePositiveRate(r.Rate))
	add(r.Bytes != 0 && r.Kind != "Constrain", filter.WithMaxBytes(r.Bytes))
	add(r.Bytes != 0 && r.Kind != "Growing", filter.WithAutoResize())
	switch r.Kind {
	case "Filter":
		_, err = filter.New[uint64, F](r.Capacity, opts...)
	case "Build":
		_, err = filter.Build[uint64, F](slices.Values(integerKinds[0].keys(0, r.Capacity)), opts...)
	case "Expiring":
		_, err = filter.NewExpiring[uint64, F](r.Capacity, time.Hour, opts...)
	case "Rotating":
		_, err = filter.NewRotating[uint64, F](r.Capacity, opts...)
	case "Growing":
		_, err = filter.NewGrowing[uint64](r.Capacity, r.Rate, opts...)
	case "Constrain":
		_, err = filter.Constrain(filter.Constraints{Capacity: r.Capacity, FalsePositiveRate: r.Rate, Bytes: r.Bytes}, opts...)
	}
	return err
}

// advice has each wording in which an error gives a value, and how a user would follow it.
var advice = map[string]func(r *request, value float64){
	`ask for a rate from (\S+) to`:                func(r *request, v float64) { r.Rate = v },
	`uint32 allows ([0-9.e-]+)`:                   func(r *request, v float64) { r.TypeBits, r.Rate = 32, v },
	`use uint(\d+)`:                               func(r *request, v float64) { r.TypeBits = int(v) },
	`bits.*use 4 to (\d+)`:                        func(r *request, v float64) { r.setBits(int(v)) },
	`slots: use (\d+) to`:                         func(r *request, v float64) { r.Slots = int(v) },
	`slots: use 2 to (\d+)`:                       func(r *request, v float64) { r.Slots = int(v) },
	`(?:can use is|that takes) (\d+)`:             func(r *request, v float64) { r.Buckets = int(v) },
	`(?:allow|table that does takes) (\d+) bytes`: func(r *request, v float64) { r.Bytes = int(v) },
}

func (r *request) setBits(bits int) {
	if r.Plan == (filter.Plan{}) {
		r.Bits = bits
		return
	}
	r.Plan, _ = filter.Constrain(filter.Constraints{Capacity: r.Capacity, Bytes: 1 << 20}, filter.WithFingerprintBits(bits), filter.WithPairing(r.Pairing))
}

// drawFaultyRequest returns a request in which at most one argument is wrong.
func drawFaultyRequest(t *rapid.T) request {
	r := request{
		Kind:     rapid.SampledFrom([]string{"Filter", "Build", "Expiring", "Rotating", "Growing", "Constrain"}).Draw(t, "kind"),
		TypeBits: rapid.SampledFrom([]int{8, 16, 32}).Draw(t, "type"),
		Capacity: rapid.OneOf(rapid.IntRange(1, 300), rapid.IntRange(1, 20_000)).Draw(t, "capacity"),
		Pairing:  rapid.SampledFrom(builtInPairings).Draw(t, "pairing"),
		Slots:    rapid.SampledFrom([]int{0, 0, 2, 3, 5, 8, 16}).Draw(t, "slots"),
	}
	if r.Kind == "Growing" || r.Kind == "Constrain" {
		r.Rate = 0.01
	}
	switch fault := rapid.SampledFrom([]string{"rate", "rate", "rate", "bits", "slots", "buckets", "bytes", "plan"}).Draw(t, "fault"); {
	case fault == "rate":
		r.Rate = rapid.OneOf(rapid.SampledFrom([]float64{-1, 1, 2, math.NaN()}),
			rapid.Map(rapid.Uint64(), func(seed uint64) float64 { return math.Pow(10, -12*random(seed).Float64()) })).Draw(t, "rate")
	case fault == "slots":
		r.Slots = rapid.SampledFrom([]int{-1, 1, 17}).Draw(t, "bad slots")
	case fault == "bytes" && r.Kind == "Constrain":
		r.Bytes, r.Rate = rapid.IntRange(1, r.Capacity).Draw(t, "bytes"), 0
	case fault == "bytes" && r.Kind != "Rotating":
		r.Bytes = rapid.IntRange(1, r.Capacity).Draw(t, "bytes")
	case r.Kind == "Growing" || r.Kind == "Constrain":
	case fault == "bits":
		r.Bits = rapid.IntRange(1, 34).Draw(t, "bits")
	case fault == "buckets" && r.Kind != "Build":
		r.Buckets = rapid.IntRange(1, r.Capacity).Draw(t, "buckets")
	case fault == "plan":
		r.Slots, r.Plan.Capacity = 0, r.Capacity
		r.setBits(rapid.IntRange(8, 32).Draw(t, "bits"))
	}
	return r
}

func TestAValueThatAnErrorAdvisesIsAccepted(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			r := drawFaultyRequest(t)
			if err := r.send(); err != nil {
				followAdvice(t, r, err)
			}
		}
	})
}

func followAdvice(t *rapid.T, r request, refusal error) {
	advised := false
	for wording, follow := range advice {
		match := regexp.MustCompile(wording).FindStringSubmatch(refusal.Error())
		if match == nil {
			continue
		}
		value, err := strconv.ParseFloat(match[1], 64)
		must(t, err)
		next := r
		follow(&next, value)
		if err := next.send(); err != nil {
			t.Fatalf("%+v\ngot: %v\nand with %v: %v", r, refusal, value, err)
		}
		advised = true
	}
	if !advised || !errors.Is(refusal, filter.ErrInvalid) {
		t.Fatalf("%+v\ngot no advice: %v", r, refusal)
	}
}
